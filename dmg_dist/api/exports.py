"""Writing out one random circuit of an ensemble."""

from __future__ import annotations

from typing import Unpack

from dmg_dist.job.circuit import job_circuit
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import EnsembleKeys, JobKeys
from dmg_dist.job.load import JobSource, load_job


@describes_keys(EnsembleKeys)
def circuit(
    job: JobSource = None,
    *,
    format: str = "stim",
    matchgates: str | None = None,
    device: bool = False,
    measure: bool = False,
    **keys: Unpack[JobKeys],
) -> str:
    """Draw one random circuit of an ensemble, written in nearest-neighbour gates.

    Besides the keys of the ensemble, it takes one depth as `t` or `tau`, and a `seed`.

    Args:
        job: A TOML job file, or a mapping of job keys. Keyword arguments override it.
        format: "stim", "qasm" for OpenQASM 2, "qasm3", or "braket" for Braket's OpenQASM 3.
        matchgates: "haar" or "clifford". The default is "clifford" for stim and otherwise "haar".
        device: Whether to write the same unitary in few two-qubit gates and layers. The header
            then gives `gates`, `depth`, `two_qubit_gates` and `two_qubit_depth`.
        measure: Whether to end by measuring each qubit j into bit j.

    Returns:
        The circuit's text. Its first line records the seed, which gives the same circuit again.

    Raises:
        InputError: The keys name more than one circuit, or the format cannot hold its gates.

    Example:
        >>> import stim
        >>> stim.Circuit(dmg_dist.circuit(n=6, t=2, seed=1)).num_qubits
        6
    """
    return job_circuit(load_job(job, keys), format, matchgates, device=device, measure=measure)
