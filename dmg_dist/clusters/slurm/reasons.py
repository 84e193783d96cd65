"""Say in words why a job in Slurm's queue has no connected worker."""

import re
from collections.abc import Iterable

from dmg_dist.clusters.slurm.commands import QueuedJob

# Patterns for Slurm's reason codes, each with its meaning. The first that matches counts.
MEANINGS = {
    "Priority|Resources": "the nodes are busy with other jobs",
    "PartitionTimeLimit|.*MaxWall.*": "the walltime is more than is allowed; lower walltime",
    "PartitionConfig|BadConstraints": "no node fits the job; check cores, memory and walltime",
    "PartitionDown|PartitionInactive": "the partition is closed; wait, or choose another partition",
    "ReqNodeNotAvail.*|Nodes required.*": "nodes are down or reserved; a shorter walltime may fit",
    "JobHeld.*": "the job is held; scontrol release frees it",
    "InvalidAccount|AccountNotAllowed": "the account may not run there; check account",
    "(Assoc|QOS).*": "a limit of your account or quality of service applies",
}


def why_not_working(jobs: Iterable[QueuedJob]) -> str:
    """Return a sentence for each different reason among these jobs."""
    return " ".join(sorted({_sentence(job) for job in jobs} - {""}))


def _sentence(job: QueuedJob) -> str:
    if job.state in ("RUNNING", "COMPLETING"):
        return ""
    if job.state != "PENDING":
        return f"A Slurm job is {job.state.lower()}."
    meanings = (text for pattern, text in MEANINGS.items() if re.fullmatch(pattern, job.reason))
    meaning = next(meanings, None)
    return f"A Slurm job is pending ({job.reason}){f': {meaning}' if meaning else ''}."
