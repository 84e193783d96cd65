"""The [slurm] table of a cluster file."""

import re
import sys
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.slurm.variables import site_defaults
from dmg_dist.clusters.table import ClusterTable, SizeLimits, checked_text
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import refuse

# Options that `directives` refuses, each with the key to use instead. None: it breaks job tracking.
RESERVED_OPTIONS = {
    "partition": "partition",
    "account": "account",
    "time": "walltime",
    "time-min": "walltime",
    "cpus-per-task": "cores",
    "ntasks": "cores",
    "mem": "memory",
    "mem-per-cpu": "memory",
    "output": "log_directory",
    "error": "log_directory",
    "array": "jobs",
    **dict.fromkeys(("job-name", "clusters", "wait", "wrap", "quiet", "test-only")),
}


@dataclass(frozen=True)
class SlurmSettings:
    """The checked keys of a [slurm] table, which docs/slurm.md describes.

    Times are in seconds and memory is in bytes. `cores` and `memory` are those of one job.
    `directives` holds pairs of an sbatch option and its value. `jobs` comes from the key of that
    name, or from min_jobs and max_jobs. `adopted_variables` is no key: it names the SBATCH_*
    variables that filled in what the table leaves open.
    """

    partition: str | None
    account: str | None
    walltime: float
    retire_before: float
    cores: int
    memory: int
    directives: tuple[tuple[str, str], ...]
    jobs: SizeLimits
    idle_time: float
    patience: float
    interface: str | None
    scheduler_interface: str | None
    prologue: tuple[str, ...]
    python: str
    shared_directory: Path
    log_directory: Path | None
    adopted_variables: tuple[str, ...] = ()

    def log_folder(self, launch: Launch) -> Path:
        """Return the folder for the jobs' logs. The launch's own is deleted with the cluster."""
        return self.log_directory or launch.folder


KEYS = (
    *(field.name for field in fields(SlurmSettings) if field.name != "adopted_variables"),
    *("min_jobs", "max_jobs"),
)


def read_settings(values: dict[str, Any], file: Path) -> SlurmSettings:
    """Check a [slurm] table from `file`, and fill in the defaults."""
    table = ClusterTable(values, KEYS, file)
    for key, example in (("cores", "8"), ("memory", '"16GiB"'), ("walltime", '"02:00:00"')):
        table.require(key, example)
    walltime = _walltime(table)
    retire_before = table.duration("retire_before", min(120, walltime / 4))
    if retire_before >= walltime:
        refuse("retire_before", table.get("retire_before"), "shorter than the walltime")
    interface, scheduler_interface = (
        table.text(key, r"\w[\w.:-]*", 'the name of a network interface, such as "ib0"')
        for key in ("interface", "scheduler_interface")
    )
    settings = SlurmSettings(
        partition=table.text("partition", r"[\w.,+-]+", "the name of a partition"),
        account=table.text("account", r"[\w.@:/+-]+", "the name of an account"),
        walltime=walltime,
        retire_before=retire_before,
        cores=table.integer("cores", 1, most=4096),
        memory=table.memory("memory", ""),
        directives=tuple(map(_parse_directive, table.lines("directives"))),
        jobs=table.size_limits("jobs"),
        idle_time=table.duration("idle_time", 60),
        patience=table.duration("patience", 86400),
        interface=interface,
        scheduler_interface=scheduler_interface or interface,
        prologue=table.lines("prologue"),
        python=_python(table),
        shared_directory=table.path("shared_directory") or Path.cwd(),
        log_directory=table.path("log_directory"),
    )
    if not settings.shared_directory.is_dir():
        refuse("shared_directory", table.get("shared_directory"), "an existing folder")
    log_key = "log_directory" if settings.log_directory else "shared_directory"
    checked_text(str(getattr(settings, log_key)), log_key, r"[^\\]+", "a path that Slurm can write")
    return _with_site_defaults(settings)


def _with_site_defaults(settings: SlurmSettings) -> SlurmSettings:
    """Write into the script those of the environment's defaults that the table leaves open."""
    given = {option for option, _ in settings.directives}
    given |= {key for key in ("partition", "account") if getattr(settings, key)}
    adopted = {name: pair for name, pair in site_defaults().items() if pair[0] not in given}
    return replace(
        settings,
        directives=(*settings.directives, *adopted.values()),
        adopted_variables=tuple(adopted),
    )


def _walltime(table: ClusterTable) -> float:
    """Read the walltime. A bare number is refused, since Slurm would take it for minutes."""
    if re.fullmatch(r"[\d.\s]+", str(table.get("walltime"))):
        refuse("walltime", table.get("walltime"), 'clear. Give its unit: "30m" or "02:00:00"')
    return table.duration("walltime", 0)


def _python(table: ClusterTable) -> str:
    """Read the workers' interpreter. A bare name is left for the job to find on its PATH."""
    name = table.text("python", ".+", "a path") or sys.executable
    return str(table.path("python") or name) if "/" in name else name


def _parse_directive(line: str) -> tuple[str, str]:
    """Split --option=value, which may be copied from a script with its #SBATCH and quotes."""
    match = re.fullmatch(
        r"""(?:#SBATCH +)?--([a-z][a-z-]*)(?:[= ] *(["']?)(.*)\2)?""", line.strip()
    )
    if match is None or not line.isprintable():
        refuse("directives", line, 'a long option of sbatch, such as "--qos=normal"')
    option = match[1]
    if option in RESERVED_OPTIONS:
        key = RESERVED_OPTIONS[option]
        fix = f"Use the key {key}." if key else "Leave it out: dmg would lose track of its jobs."
        raise InputError(f"directives: --{option} cannot be set here. {fix}")
    return option, match[3] or ""
