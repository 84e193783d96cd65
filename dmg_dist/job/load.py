"""A job from a file, with flags or keyword arguments on top."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.errors import InputError
from dmg_dist.inputs.toml_file import read_toml
from dmg_dist.job.keys import ENSEMBLE_KEYS, key_name, parse_keys
from dmg_dist.job.sweep import Sweep

JobSource = str | Path | Mapping[str, Any] | None

MAX_CASES = 10_000
MAX_POINTS = 200_000
MAX_SWEEPS = 200


@dataclass(frozen=True)
class Job:
    sweeps: tuple[Sweep, ...]

    @property
    def seed(self) -> int | None:
        seeds = {sweep.keys["seed"] for sweep in self.sweeps if "seed" in sweep.keys}
        if len(seeds) > 1:
            raise InputError(
                "seed: the sweeps have different seeds. Give one at the top, or run each seed "
                "into its own store and pool them with dmg merge."
            )
        return seeds.pop() if seeds else None

    def to_json(self) -> list[dict[str, Any]]:
        """Return each sweep's keys. A dopant's matrix is stored with its batches instead."""
        return [
            {key: _recorded(value) for key, value in sweep.keys.items() if sweep.uses(key)}
            for sweep in self.sweeps
        ]


def load_job(source: JobSource = None, overrides: Mapping[str, Any] | None = None) -> Job:
    """Read a TOML file, or a mapping like one. `overrides` win over it, in every sweep."""
    overrides = dict(overrides or {})
    if isinstance(source, str | Path):
        written, folder = read_toml(source, key="job"), Path(source).parent
    else:
        written, folder = dict(source or {}), Path()
    if "sweep" in overrides:
        written["sweep"] = overrides.pop("sweep")
    tables = _take_sweep_tables(written)
    shared, flags = parse_keys(written, folder), parse_keys(overrides)
    layers, points = [], 0
    for table in tables:
        own = parse_keys(table, folder)
        layers.append((own, Sweep(_layered(_layered(shared, own), flags))))
        points += layers[-1][1].point_count
        _check_size(points, MAX_POINTS, "points")
    sweeps = tuple(sweep for _, sweep in layers)
    _check_size(sum(sweep.case_count for sweep in sweeps), MAX_CASES, "values of n and theta")
    _refuse_unused(flags, sweeps)
    # Flags that change what is computed may leave a file's other keys without a use.
    if not flags.keys() & {"quantity", "protocol", "dopant"}:
        _refuse_unused(shared, sweeps)
        for own, sweep in layers:
            _refuse_unused(own, (sweep,))
    return Job(sweeps)


def ensemble_of(**keys: Any) -> Ensemble:
    """Return the one ensemble that these job keys describe."""
    for name, value in keys.items():
        if value is not None and parse_keys({name: value}).keys() - ENSEMBLE_KEYS:
            raise InputError(f"{name}: this key does not describe a circuit. Leave it out.")
    return only_ensemble(load_job(None, keys))


def only_ensemble(job: Job) -> Ensemble:
    if sum(sweep.case_count for sweep in job.sweeps) > 1:
        raise InputError("n, theta: one ensemble is needed here. Give a single value of each.")
    return next(job.sweeps[0].ensembles())


def _take_sweep_tables(written: dict[str, Any]) -> list[Mapping[str, Any]]:
    tables: list[Any] = []
    for name in [name for name in written if key_name(name) == "sweep"]:
        found = written.pop(name)
        tables += found if isinstance(found, list | tuple) else [found]
    if not all(isinstance(table, Mapping) for table in tables):
        raise InputError("sweep: it must be a table of keys. Start each with a line [[sweep]].")
    _check_size(len(tables), MAX_SWEEPS, "sweeps")
    return tables or [{}]


def _layered(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    replaced = {"t", "tau"} if above.keys() & {"t", "tau"} else set()
    return {**{key: value for key, value in below.items() if key not in replaced}, **above}


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"job: it has {count:,} {what}, over the limit of {limit:,}. Split it.")


def _refuse_unused(keys: dict[str, Any], sweeps: tuple[Sweep, ...]) -> None:
    for key in keys:
        if not any(sweep.uses(key) for sweep in sweeps):
            owner = {"theta": "dopant", **dict.fromkeys(("bond", "density", "patch"), "protocol")}
            raise InputError(
                f"{key}: it has no meaning for this {owner.get(key, 'quantity')}. Remove it, or "
                f"set {owner.get(key, 'quantity')}."
            )


def _recorded(value: Any) -> Any:
    if isinstance(value, Dopant):
        return value.name
    return list(value) if isinstance(value, tuple) else value
