"""One circuit of a job's ensemble, as text."""

import secrets

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_flag
from dmg_dist.job import Job
from dmg_dist.job.load import only_ensemble


def job_circuit(
    job: Job, format: str, matchgates: str | None, *, device: bool = False, measure: bool = False
) -> str:
    """Return one random circuit of a job that has a single ensemble and depth, as text.

    A seed is drawn if the job has none, and the text's header records it.
    """
    from dmg_dist.circuits.export import circuit_text

    ensemble = only_ensemble(job)
    depths = job.sweeps[0].depths(ensemble.protocol, ensemble.n)
    if len(depths) > 1:
        raise InputError(f"t: a circuit has one depth, not {len(depths)}. Give a single t or tau.")
    seed = secrets.randbelow(2**32) if job.seed is None else job.seed
    return circuit_text(
        ensemble,
        depths[0],
        seed=seed,
        format=format,
        matchgates=matchgates,
        device=parse_flag(device, "device"),
        register="c" if parse_flag(measure, "measure") else None,
    )
