"""Sending a user to `dmg submit`, but only for a point that it can sample."""

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case, Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.machine import usable_memory

# A point is worth sampling if a sample takes less than this.
_LONGEST_SAMPLE_SECONDS = 600.0


def with_sampling_advice(note: str, case: Case, point: Point) -> str:
    """Return the note about a point that theory cannot answer, with advice if any would work."""
    if "dmg submit" in note or not _can_be_sampled(case, point):
        return note
    return f"{note} `dmg submit` can sample it."


def _can_be_sampled(case: Case, point: Point) -> bool:
    from dmg_dist.samplers.registry import choose_method, sampler_for

    if not QUANTITIES[case.quantity].sampled:
        return False
    try:
        (method,) = choose_method("auto", case, [point])
    except InputError:
        return False
    seconds, size = sampler_for(method, case).cost([point])
    return seconds <= _LONGEST_SAMPLE_SECONDS and size <= usable_memory() / 2
