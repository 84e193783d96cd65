"""The sampling methods by name. A new sampler is one package and one entry here."""

from collections.abc import Sequence
from importlib import import_module

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case, Point
from dmg_dist.samplers.base import Sampler

# For each method, the module whose `sampler_for(case)` serves it; `auto` prefers the earlier.
METHODS = {
    "probe": "dmg_dist.samplers.probe",
    "clifford": "dmg_dist.samplers.clifford",
    "statevector": "dmg_dist.samplers.statevector",
    "stim": "dmg_dist.samplers.signed",
}
# Quantities with a sampler of their own, and its method.
DEDICATED = {"shadow": ("stim", "dmg_dist.samplers.shadow")}


def sampler_for(method: str, case: Case) -> Sampler:
    own_method, module = DEDICATED.get(case.quantity, (method, METHODS[method]))
    if method != own_method:
        raise InputError(f"method: {case.quantity} is sampled by {own_method}, not {method}.")
    return import_module(module).sampler_for(case)  # type: ignore[no-any-return]


def choose_method(method: str, case: Case, points: Sequence[Point]) -> list[str]:
    """Return the method that will sample each point, or raise InputError with the cause."""
    if method != "auto":
        names = [method]
    elif case.quantity in DEDICATED:
        names = [DEDICATED[case.quantity][0]]
    else:
        names = list(METHODS)
    candidates = {name: sampler_for(name, case) for name in names}
    return [_first_able(candidates, point) for point in points]


def _first_able(candidates: dict[str, Sampler], point: Point) -> str:
    refusals = []
    for name, sampler in candidates.items():
        refusal = sampler.refusal(point)
        if refusal is None:
            return name
        refusals.append(f"{name}: {refusal}")
    if len(refusals) == 1:
        raise InputError(f"method {refusals[0]}")
    raise InputError("\n  ".join(["method: none can sample this.", *refusals]))
