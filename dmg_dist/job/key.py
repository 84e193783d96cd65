"""What the declaration of a job key says. The declarations themselves are in `keywords`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, get_type_hints

from dmg_dist.inputs import values
from dmg_dist.job.lists import one_or_several


@dataclass(frozen=True)
class Key:
    """How one job key is read, and how `help` and the command line present it.

    Attributes:
        help: What it means.
        parse: Checks and converts one value, given the value and the key's name.
        metavar: The placeholder in --help. It is empty for an on/off flag.
        sweeps: Whether it takes a list, each value of which gives its own cases or points.
            Every key of the ensemble does, without saying so.
        default: For a field of `Point`, its value if the key is not given.
        choices: The names that a shell offers as completions.
        reads_file: Whether the value may be a path. If so, `parse` takes a third argument: the
            folder in which relative paths start.
        for_sampling: Whether it says how to sample, and so has no effect on `predict`.
    """

    help: str
    parse: Callable[..., Any]
    metavar: str = "LIST"
    sweeps: bool = False
    default: object = None
    choices: tuple[str, ...] = ()
    reads_file: bool = False
    for_sampling: bool = False

    def read(self, value: object, name: str, folder: Path = Path(), *, many: bool = False) -> Any:
        """Return the checked value: a tuple if the key sweeps, or with `many`."""

        def parse(value: object, name: str) -> Any:
            return self.parse(value, name, folder)

        one = parse if self.reads_file else self.parse
        if not (self.sweeps or many):
            return one(value, name)
        if self.reads_file:
            return tuple(one_or_several(value, name, one))
        return values.parse_list(value, name, one)


def choice_key(text: str, known: Iterable[str], **others: Any) -> Key:
    """Declare a key whose value is one of the known names."""
    parse = partial(values.parse_choice, known=known)
    return Key(
        text, parse, "LIST" if others.get("sweeps") else "NAME", choices=tuple(known), **others
    )


def flag_key(text: str) -> Key:
    """Declare a key that is true or false."""
    return Key(text, values.parse_flag, "")


def integer(low: int, high: int) -> values.Parser[int]:
    """Return the parser of a whole number from `low` to `high`."""
    return partial(values.parse_integer, low=low, high=high)


def keys_of(keywords: type) -> dict[str, Key]:
    """Return the declarations of a class of typed keywords, with those that it inherits."""
    hints = get_type_hints(keywords, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}
