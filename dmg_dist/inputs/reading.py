"""What the readers chose where an input has several meanings, and the key that overrules them.

A reader asks `asked` for the user's choice, and reports its own with `tell`. Both find the current
`Reading` by themselves, so that the parsers between a job and a reader need not pass it on.
"""

import contextlib
import functools
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_choice

# The words of `read_as`. Those of one row exclude each other.
_ALTERNATIVES = (
    ("header", "no_header"),
    ("edge_list", "adjacency_matrix", "adjacency_list"),
    ("sorted_nodes", "listed_nodes"),
    ("ignore_weights",),
    ("amplitudes", "occupations"),
    ("qubit0_first", "qubit0_last"),
    ("physical_qubits",),
    ("plain_brackets",),
)
READINGS = tuple(word for words in _ALTERNATIVES for word in words)
_KEYS = ("graph", "doped", "state", "target", "dopant", "observable")

Parser = TypeVar("Parser", bound=Callable[..., Any])


@dataclass
class Reading:
    """The reading of one job's inputs.

    Attributes:
        choices: The words of `read_as`, each alone or as "key:word".
        found: The key, the parsed value and the sentence of each input that needed a choice.
    """

    choices: tuple[str, ...] = ()
    found: list[tuple[str, object, str]] = field(default_factory=list)

    def notes_on(self, keys: Mapping[str, object]) -> tuple[str, ...]:
        """Return the sentences on these parsed keys. Each holds one value or a tuple of them."""

        def holds(held: object, value: object) -> bool:
            return held is value or (isinstance(held, tuple) and any(v is value for v in held))

        notes = (note for key, value, note in self.found if holds(keys.get(key), value))
        return tuple(dict.fromkeys(notes))


_READING: ContextVar[Reading | None] = ContextVar("reading", default=None)
_TOLD: ContextVar[list[str] | None] = ContextVar("told", default=None)


def parse_read_as(value: object, key: str = "read_as") -> tuple[str, ...]:
    """Read words such as "header", or "state:qubit0_last" for one key alone."""
    entries = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    choices = []
    text = re.sub(r" *: *", ":", ",".join(map(str, entries)))
    for entry in re.findall(r"""[^\s,;\[\]"']+""", text):
        scope, _, word = entry.rpartition(":")
        prefix = f"{parse_choice(scope, key, _KEYS)}:" if scope else ""
        choices.append(prefix + parse_choice(word, key, READINGS))
    for prefix in ("", *(f"{name}:" for name in _KEYS)):
        for words in _ALTERNATIVES:
            if len(both := [word for word in words if prefix + word in choices]) > 1:
                raise InputError(f"{key}: {both[0]} and {both[1]} exclude each other. Keep one.")
    return tuple(dict.fromkeys(choices))


@contextlib.contextmanager
def reading(read_as: object = None) -> Iterator[Reading]:
    """Parse keys within this block by the user's `read_as`, and collect what was chosen."""
    current = Reading(() if read_as is None else parse_read_as(read_as))
    token = _READING.set(current)
    try:
        yield current
    finally:
        _READING.reset(token)


def asked(place: str, word: str) -> bool:
    """Say whether `read_as` has a word for the key with which `place` begins."""
    choices, key = (_READING.get() or Reading()).choices, place.partition(":")[0]
    alternatives = next(words for words in _ALTERNATIVES if word in words)
    own = [each for each in alternatives if f"{key}:{each}" in choices]
    return word in (own or choices)


def tell(choice: str, otherwise: str = "") -> None:
    """Record what a reader chose, and the word of `read_as` that would choose otherwise."""
    if (told := _TOLD.get()) is not None:
        told.append(f'{choice} (else read_as = "{otherwise}")' if otherwise else choice)


def forget() -> None:
    """Drop what was told so far, once the value has turned out to be of another kind."""
    (_TOLD.get() or []).clear()


def sum_up(result: str, *, always: bool = False) -> None:
    """Put the size of what was read before the choices. Without any, say it only if `always`."""
    if (told := _TOLD.get()) is not None and (told or always):
        told.insert(0, result)


def noted(parse: Parser) -> Parser:
    """Make one sentence of all that is told while a key's value is parsed, and log it."""

    @functools.wraps(parse)
    def parse_and_note(value: object, key: str, *others: Any) -> Any:
        told: list[str] = []
        token = _TOLD.set(told)
        try:
            parsed = parse(value, key, *others)
        finally:
            _TOLD.reset(token)
        if told:
            sentence = f"Read {key} as {', '.join(dict.fromkeys(told))}."
            if current := _READING.get():
                current.found.append((key, parsed, sentence))
            # Without a `Reading` no row will show the sentence.
            level = logging.INFO if current else logging.WARNING
            logging.getLogger("dmg_dist").log(level, "%s", sentence)
        return parsed

    return cast(Parser, parse_and_note)
