"""The sampling methods by name. A new sampler is one package and one entry here."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module

from dmg_dist.circuits.features import Feature
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.notes import linked_angle_note
from dmg_dist.job.point import Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws, Sampler
from dmg_dist.samplers.light_choice import predates_light
from dmg_dist.samplers.light_choice import suits as light_suits
from dmg_dist.samplers.own_circuits import OwnCircuitSampler
from dmg_dist.samplers.schedule import typical_seconds

# For each method, the module whose `sampler_for(case)` serves it; `auto` prefers the earlier.
METHODS = {
    "probe": "dmg_dist.samplers.probe",
    "clifford": "dmg_dist.samplers.clifford",
    "walkers": "dmg_dist.samplers.walkers",
    "statevector": "dmg_dist.samplers.statevector",
    "covariance": "dmg_dist.samplers.covariance",
    "stim": "dmg_dist.samplers.tableau",
    "light": "dmg_dist.samplers.clifford.light_sampler",
}
# Probes of four copies take a thousand times as long as those of three, and need batches of their
# own. So they have streams of their own, by this name. Users know both as `probe`.
_FOUR_COPY_PROBE = "probe4"
_MODULES = {_FOUR_COPY_PROBE: "dmg_dist.samplers.probe.four_copy_sampler", **METHODS}
# In group U, this module serves `statevector`.
_SECTOR = "dmg_dist.samplers.sector"
# Where Clifford matchgates give another mean, `auto` takes Haar ones if no single point costs more
# than this. It is also the most that a refusal recommends another method for.
_AFFORDABLE_DRAW = Cost(seconds=5.0, bytes=2.0**31)
# If a typical curve is this quick, `statevector` takes its undoped points too, and keeps it whole.
_QUICK_CURVE_SECONDS = 0.01


class _Unsupported(Sampler):
    """Stands for a sampler that has not declared some features of its case."""

    def __init__(self, sampler: Sampler) -> None:
        super().__init__(sampler.case)
        self.version, self._lacks = sampler.version, sampler.case.features & ~sampler.supports

    def refusal(self, point: Point) -> str:
        return f"it does not take {self._lacks.in_words()}."

    def cost(self, points: Sequence[Point]) -> Cost:
        return Cost(0.0, 0.0)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        raise InputError(f"method: {self.refusal(points[0])}")


def sampler_for(method: str, case: Case) -> Sampler:
    """Return a new sampler of the named method, importing its package on first use."""
    if case.ensemble.opens_with_monomial or case.ensemble.sector:
        return _sampler_as_given(method, case)
    return OwnCircuitSampler(case, partial(_sampler_as_given, method))


def _sampler_as_given(method: str, case: Case) -> Sampler:
    is_linked = Feature.LINKED_ANGLES in case.features
    in_sector = method == "statevector" and case.ensemble.sector and not is_linked
    sampler: Sampler = import_module(_SECTOR if in_sector else _MODULES[method]).sampler_for(case)
    return sampler if case.features in sampler.supports else _Unsupported(sampler)


def shown_method(method: str) -> str:
    """Return the name in `METHODS` by which users know the method of a stream."""
    return "probe" if method == _FOUR_COPY_PROBE else method


def choose_method(method: str, case: Case, points: Sequence[Point]) -> list[str]:
    """Return the method that will sample each point, or raise InputError with the cause."""
    names = [name for name in _MODULES if method in ("auto", shown_method(name))]
    samplers = {name: sampler_for(name, case) for name in names}
    able = {point: _able_methods(samplers, point) for point in points}
    exact = {
        point: [name for name in names if samplers[name].samples_haar_matchgates(point)]
        for point, names in able.items()
    }
    # One decision for all points that could go either way, so that no curve changes its ensemble.
    open_points = [
        p for p in points if exact[p] not in ([], able[p]) and "covariance" not in able[p]
    ]
    keep_haar = all(_is_affordable(samplers[exact[point][0]], point) for point in open_points)
    chosen = {}
    for point in points:
        if "covariance" in able[point]:
            quick = "statevector" in able[point] and _is_quick(samplers["statevector"])
            chosen[point] = "statevector" if quick else "covariance"
        else:
            chosen[point] = (exact[point] if keep_haar and exact[point] else able[point])[0]
    for point in points if method == "auto" else ():
        if chosen[point] == "clifford":
            chosen[point] = _in_place_of_clifford(samplers, able[point], point)
    # Any method will do for a cut at an end, so it joins the other cuts of its depth.
    is_constant = next(iter(samplers.values())).is_constant
    at_depth = {point.t: chosen[point] for point in points if not is_constant(point)}
    for point in filter(is_constant, points):
        if at_depth.get(point.t) in able[point]:
            chosen[point] = at_depth[point.t]
    return [chosen[point] for point in points]


def _in_place_of_clifford(samplers: dict[str, Sampler], able: list[str], point: Point) -> str:
    """Return `clifford`, or the method that `auto` prefers to it at this point.

    A point keeps the method that release 0.2 gave it, so that a store's samples go on counting.
    """
    case = samplers["clifford"].case
    ensemble = case.ensemble
    if "light" in able and not predates_light(ensemble) and light_suits(case, point):
        return "light"
    is_weak = point.t and ensemble.lattice and ensemble.dopant.tableau is None
    if is_weak and "statevector" in able and _is_affordable(samplers["statevector"], point):
        return "statevector"
    return "clifford"


def _able_methods(samplers: dict[str, Sampler], point: Point) -> list[str]:
    """Return the methods that accept a point. If there are none, raise InputError."""
    other_probe = "probe" if point.k == 4 else _FOUR_COPY_PROBE
    refusals = {name: s.full_refusal(point) for name, s in samplers.items() if name != other_probe}
    if able := [name for name, refusal in refusals.items() if not refusal]:
        return able
    if len(refusals) > 1:
        # It takes nothing that `clifford` refuses, so its reason would add nothing.
        del refusals["light"]
        if Feature.OBSERVABLE in next(iter(samplers.values())).case.features:
            refusals = {name: refusals[name] for name in ("walkers", "statevector")}
        else:
            del refusals["walkers"]
    causes = [f"{shown_method(name)}: {refusal}" for name, refusal in refusals.items()]
    case = next(iter(samplers.values())).case
    linked = f" {note}" if (note := linked_angle_note(case.ensemble)) else ""
    if len(causes) > 1:
        raise InputError("\n  ".join([f"method: none can sample this.{linked}", *causes]))
    causes[0] += linked
    others = ((shown_method(name), sampler_for(name, case)) for name in _MODULES if name != "light")
    fit = [name for name, s in others if not s.full_refusal(point) and _is_affordable(s, point)]
    raise InputError(f"method {causes[0]}" + f" Use method {' or '.join(fit)} for it." * bool(fit))


def _is_affordable(sampler: Sampler, point: Point) -> bool:
    seconds, size = sampler.cost([point])
    return seconds <= _AFFORDABLE_DRAW.seconds and size <= _AFFORDABLE_DRAW.bytes


def _is_quick(sampler: Sampler) -> bool:
    return typical_seconds(sampler) <= _QUICK_CURVE_SECONDS
