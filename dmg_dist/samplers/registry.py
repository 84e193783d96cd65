"""The sampling methods by name. A new sampler is one package and one entry here."""

from collections.abc import Sequence
from importlib import import_module

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case, Point
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.schedule import typical_seconds

# For each method, the module whose `sampler_for(case)` serves it; `auto` prefers the earlier.
METHODS = {
    "probe": "dmg_dist.samplers.probe",
    "clifford": "dmg_dist.samplers.clifford",
    "statevector": "dmg_dist.samplers.statevector",
    "stim": "dmg_dist.samplers.tableau",
}
# Where Clifford matchgates give another mean, `auto` takes Haar ones if a draw is this quick.
_LONGEST_HAAR_DRAW_SECONDS = 0.01


def sampler_for(method: str, case: Case) -> Sampler:
    """Return a new sampler of the named method, importing its package on first use."""
    return import_module(METHODS[method]).sampler_for(case)


def choose_method(method: str, case: Case, points: Sequence[Point]) -> list[str]:
    """Return the method that will sample each point, or raise InputError with the cause."""
    samplers = {name: sampler_for(name, case) for name in METHODS if method in ("auto", name)}
    return [_preferred_method(samplers, point) for point in points]


def _preferred_method(samplers: dict[str, Sampler], point: Point) -> str:
    """Return the first method that accepts the point, preferring Haar matchgates if affordable."""
    refusals, fallback = [], None
    for name, sampler in samplers.items():
        if refusal := sampler.refusal(point):
            refusals.append(f"{name}: {refusal}")
        elif not sampler.samples_haar_matchgates(point):
            fallback = fallback or name
        elif fallback is None or typical_seconds(sampler) <= _LONGEST_HAAR_DRAW_SECONDS:
            return name
    if fallback:
        return fallback
    if len(refusals) == 1:
        raise InputError(f"method {refusals[0]}")
    raise InputError("\n  ".join(["method: none can sample this.", *refusals]))
