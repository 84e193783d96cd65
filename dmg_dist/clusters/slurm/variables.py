"""The environment variables that give Slurm's commands default options.

An SBATCH_* variable overrides the script's own #SBATCH line, so none may reach sbatch. Sites use a
few of them to say where a user's jobs belong. Those are written into the script instead, where
--dry-run shows them, unless the cluster file says otherwise.
"""

import os
from collections.abc import Collection, Mapping

from dmg_dist.clusters.table import checked_text

SITE_OPTIONS = ("partition", "account", "qos", "reservation", "constraint", "wckey")
_PREFIXES = ("SBATCH_", "SQUEUE_", "SCANCEL_")


def site_defaults() -> dict[str, tuple[str, str]]:
    """Return the option of sbatch and its value, for each of the sites' variables that is set."""
    names = {f"SBATCH_{option.upper()}": option for option in SITE_OPTIONS}
    return {
        name: (option, checked_text(os.environ[name], name, ".+", "one line of text"))
        for name, option in names.items()
        if os.environ.get(name, "").strip()
    }


def ignored_variables(adopted: Collection[str]) -> list[str]:
    """List the SBATCH_* variables that are set, but are not among those `adopted`."""
    names = sorted(
        name for name in os.environ if name.startswith("SBATCH_") and name.isidentifier()
    )
    return [name for name in names if name not in adopted]


def without_default_options(environment: Mapping[str, str]) -> dict[str, str]:
    """Drop the variables that would change our jobs, filter them, or ask before cancelling."""
    return {name: text for name, text in environment.items() if not name.startswith(_PREFIXES)}
