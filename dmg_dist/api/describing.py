"""Summarising a user's own circuit."""

from __future__ import annotations

from typing import Unpack

from dmg_dist.job.circuit_summary import CircuitSummary, summary_of
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import EnsembleKeys, JobKeys
from dmg_dist.job.load import JobSource, load_job, only_ensemble


@describes_keys(EnsembleKeys)
def describe(job: JobSource = None, **keys: Unpack[JobKeys]) -> CircuitSummary:
    """Say what your own circuit holds, what it conserves, and which methods take it.

    Args:
        job: A TOML job file, or a mapping of job keys. Keyword arguments override it.

    Returns:
        A summary with the fields `circuit`, `qubits`, `layers`, `parameters`, `matchgates`,
        `dopants`, `conserved`, `methods` and `notes`. Printing it gives a few lines of text.

    Raises:
        InputError: The keys do not name exactly one circuit, or a gate of it does not fit.

    Example:
        >>> dmg_dist.describe(circuit=[{"rotation": "Z0Z1", "angle": "uniform"}]).dopants
        {'rotation': 1}
    """
    return summary_of(only_ensemble(load_job(job, keys)))
