"""The key `observable`: names, Majorana monomials, Pauli strings and real sums of them."""

import re
from collections.abc import Iterable

from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.observable import standard_spelling
from dmg_dist.inputs.operators import is_operator
from dmg_dist.inputs.reading import noted
from dmg_dist.job.quantities.entropy import ENTROPIES


def parse_observables(value: object, key: str) -> tuple[str, ...]:
    """Read names, monomials, Pauli strings or sums, in their standard spelling without repeats."""
    if isinstance(value, str):
        value = [part for part in re.split("[,;]", value.strip().strip("[]")) if part.strip()]
    entries = list(value) if isinstance(value, Iterable) and not is_operator(value) else [value]
    if not entries:
        raise InputError(f"{key}: the list is empty. Give at least one value.")
    if len(entries) > values.MAX_LIST_LENGTH:
        raise InputError(f"{key}: more than {values.MAX_LIST_LENGTH:,} values. Give fewer.")
    return tuple(dict.fromkeys(_parse_observable(entry, key) for entry in entries))


@noted
def _parse_observable(value: object, key: str) -> str:
    word = "" if is_operator(value) else values.tidy(value)
    if re.fullmatch(r"[a-z][a-z_ -]{2,}2?", word) and not re.fullmatch(r"[ixyz -]+2?", word):
        return values.parse_choice(word.replace("-2", "2"), key, ("fidelity", *ENTROPIES))
    return standard_spelling(value, key)
