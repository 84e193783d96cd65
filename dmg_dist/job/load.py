"""Loading a job from a file or a mapping, with flags or keyword arguments on top."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.errors import InputError
from dmg_dist.inputs.reading import Reading, reading
from dmg_dist.inputs.toml_file import read_toml
from dmg_dist.job.case import Case
from dmg_dist.job.key_labels import json_value
from dmg_dist.job.keys import ALTERNATIVES, ENSEMBLE_KEYS, ParsedKeys, key_name, parse_keys
from dmg_dist.job.keywords import EnsembleKeys, parse_sweep_tables
from dmg_dist.job.misfits import Misfit
from dmg_dist.job.point import Point
from dmg_dist.job.sweep import DOPANT_KEYS, PROTOCOL_KEYS, Sweep

JobSource = str | Path | Mapping[str, object] | None

MAX_CASES = 10_000
MAX_POINTS = 1_000_000
MAX_SWEEPS = 200

_DEPENDS_ON = {"theta": "dopant", **dict.fromkeys(PROTOCOL_KEYS, "protocol")}


@dataclass(frozen=True)
class Job:
    """Everything that one command asks for: a sweep for each [[sweep]] table, or else just one."""

    sweeps: tuple[Sweep, ...]

    @property
    def seed(self) -> int | None:
        """The seed that the sweeps share, or None if none is given. Two seeds are an error."""
        seeds = {sweep.keys["seed"] for sweep in self.sweeps if "seed" in sweep.keys}
        if len(seeds) > 1:
            raise InputError(
                "seed: the sweeps have different seeds. Give one at the top, or run each seed "
                "into its own store and pool them with dmg merge."
            )
        return seeds.pop() if seeds else None

    @property
    def case_count(self) -> int:
        """The number of cases in all sweeps."""
        return sum(sweep.case_count for sweep in self.sweeps)

    @property
    def point_count(self) -> int:
        """The number of points in all sweeps, counted as `Sweep.point_count` does."""
        return sum(sweep.point_count for sweep in self.sweeps)

    def cases(self) -> list[tuple[Case, list[Point]]]:
        """Return the cases of all sweeps, each with its points."""
        return [case_and_points for sweep in self.sweeps for case_and_points in sweep.cases()]

    def misfits(self) -> list[Misfit]:
        """Return the combinations of keys that cannot exist, and that `cases` leave out."""
        return [misfit for sweep in self.sweeps for misfit in sweep.misfits()]

    def to_json(self) -> list[dict[str, Any]]:
        """Return the keys that each sweep uses. A dopant is named; its case keeps the matrix."""
        return [
            {key: json_value(value) for key, value in sweep.keys.items() if sweep.uses(key)}
            for sweep in self.sweeps
        ]


def load_job(source: JobSource = None, overrides: Mapping[str, object] | None = None) -> Job:
    """Read and check a job from a TOML file, or from a mapping like one.

    A [[sweep]] table wins over the top-level keys, and `overrides` win over both. Paths in a file
    start in that file's folder. A key that no sweep uses is an InputError.
    """
    overrides = dict(overrides or {})
    if isinstance(source, str | Path):
        written, folder = read_toml(source, key="job"), Path(source).parent
    else:
        written, folder = dict(source or {}), Path()
    tables = _take_sweep_tables(written)
    if (given := overrides.pop("sweep", None)) is not None:
        tables = _take_sweep_tables({"sweep": given})
    if any(_take_read_as(dict(table)) is not None for table in tables):
        raise InputError("read_as: it holds for the whole job. Move it above the sweeps.")
    in_file, in_flags = _take_read_as(written), _take_read_as(overrides)
    with reading(in_file if in_flags is None else in_flags) as read:
        return _checked_job(
            parse_keys(written, folder), parse_keys(overrides), tables, folder, read
        )


def _checked_job(
    shared: ParsedKeys,
    flags: ParsedKeys,
    tables: list[Mapping[str, object]],
    folder: Path,
    read: Reading,
) -> Job:
    own_keys, sweeps, points = [], [], 0
    for table in tables or [{}]:
        own_keys.append(parse_keys(table, folder))
        sweeps.append(Sweep(_overlay(_overlay(shared, own_keys[-1]), flags), read))
        points += sweeps[-1].point_count
        # Checked after each table, so that a huge job is refused before all of it is parsed.
        _check_size(points, MAX_POINTS, "points")
    job = Job(tuple(sweeps))
    _check_size(job.case_count, MAX_CASES, "cases (combinations of n, theta and so on)")
    for sweep in sweeps:
        if "circuit" in sweep.keys:
            sweep.ensembles()  # A user's function is called now, and never again.
    _refuse_unused(flags, job.sweeps)
    # Flags that change what is computed may leave a file's other keys without a use.
    if not flags.keys() & {"quantity", "protocol", "dopant", "circuit"}:
        _refuse_unused(shared, job.sweeps)
        for own, sweep in zip(own_keys, job.sweeps, strict=True):
            _refuse_unused(own, (sweep,))
    return job


def ensemble_of(**keys: Unpack[EnsembleKeys]) -> Ensemble:
    """Return the one ensemble that these job keys describe."""
    for name, value in keys.items():
        if value is not None and key_name(name) not in (*ENSEMBLE_KEYS, "read_as"):
            parse_keys({name: value})  # An unknown key has a message of its own.
            raise InputError(f"{name}: this key does not describe a circuit. Leave it out.")
    return only_ensemble(load_job(None, keys))


def only_ensemble(job: Job) -> Ensemble:
    """Return the ensemble of a job, or raise InputError if it has more than one case."""
    if job.case_count > 1:
        keys = ", ".join(job.sweeps[0].swept) or "sweep"
        raise InputError(f"{keys}: one ensemble is needed here. Give a single value.")
    return next(job.sweeps[0].ensembles())


def _take_read_as(written: dict[str, object]) -> object:
    """Remove `read_as` from a job's keys, and return its value. The others are parsed by it."""
    names = [name for name in written if key_name(name) == "read_as"]
    return [None, *map(written.pop, names)][-1]


def _take_sweep_tables(written: dict[str, object]) -> list[Mapping[str, object]]:
    """Remove the [[sweep]] tables from a job's keys, and return them."""
    tables = []
    for name in [name for name in written if key_name(name) == "sweep"]:
        if (found := written.pop(name)) is not None:
            tables += parse_sweep_tables(found, "sweep")
    _check_size(len(tables), MAX_SWEEPS, "sweeps")
    return tables


def _overlay(below: ParsedKeys, above: ParsedKeys) -> ParsedKeys:
    """Let the keys `above` win. Either of two alternatives, such as t and tau, replaces both."""
    replaced = {key for pair in ALTERNATIVES if above.keys() & pair for key in pair}
    kept = {key: value for key, value in below.items() if key not in replaced}
    return kept | above


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"job: it has {count:,} {what}, over the limit of {limit:,}. Split it.")


def _refuse_unused(keys: ParsedKeys, sweeps: tuple[Sweep, ...]) -> None:
    for key in keys:
        if not any(sweep.uses(key) for sweep in sweeps):
            if key in DOPANT_KEYS and not any(sweep.has_dopant for sweep in sweeps):
                raise InputError(
                    f"{key}: it has no meaning for a circuit without the dopant. Remove it, or add "
                    'an operation such as {gate = "dopant", modes = [0, 1]}.'
                )
            other = _DEPENDS_ON.get(key, "quantity")
            raise InputError(
                f"{key}: it has no meaning for this {other}. Remove it, or set {other}."
            )
