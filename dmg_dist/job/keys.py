"""The tables of job keys, derived from their declarations in `keywords`, and their parser."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.job.key import keys_of
from dmg_dist.job.keywords import EnsembleKeys, FilterKeys, SweepKeys

# The keys that a user gave, checked and converted. A key that sweeps holds a tuple.
ParsedKeys = dict[str, Any]

ENSEMBLE_KEYS = keys_of(EnsembleKeys)
# The keys that tell cases apart. Each of them takes a list.
CASE_KEYS = (*ENSEMBLE_KEYS, "state", "target")
KEYS = {
    name: replace(key, sweeps=True) if name in CASE_KEYS else key
    for name, key in keys_of(SweepKeys).items()
}
# Pairs of keys that say the same thing in two ways.
ALTERNATIVES = (("t", "tau"), ("cut", "subsystem"))
FILTER_KEYS = keys_of(FilterKeys)
SAMPLING_KEYS = tuple(name for name, key in KEYS.items() if key.for_sampling)


def parse_keys(written: Mapping[str, object], folder: Path = Path()) -> ParsedKeys:
    """Check and convert one set of keys. None counts as absent, and paths start in `folder`."""
    parsed: ParsedKeys = {}
    for spelling, value in written.items():
        name = key_name(spelling)
        if name not in KEYS:
            raise InputError(f"{spelling[:60]}: no such key. {values.suggest(name, KEYS)}")
        if name in parsed:
            raise InputError(f"{name}: given twice, once as {spelling!r}. Keep one.")
        if value is not None:
            parsed[name] = KEYS[name].read(value, name, folder)
    for first, second in ALTERNATIVES:
        if first in parsed and second in parsed:
            raise InputError(f"{second}: {first} is given too. Keep one of them.")
    return parsed


def key_name(spelling: str) -> str:
    """Return the standard spelling of a key: "Rel-Error" becomes "rel_error"."""
    return re.sub(r"[ -]", "_", values.tidy(spelling)).replace("symmetrized", "symmetrised")
