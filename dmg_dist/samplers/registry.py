"""The sampling methods by name. A new sampler is one package and one entry here."""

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


def choose_method(method: str, case: Case, point: Point) -> str:
    """Return the method that will sample a point, or raise InputError with the cause."""
    if method != "auto":
        candidates = [method]
    elif case.quantity in DEDICATED:
        candidates = [DEDICATED[case.quantity][0]]
    else:
        candidates = list(METHODS)
    refusals = []
    for candidate in candidates:
        refusal = sampler_for(candidate, case).refusal(point)
        if refusal is None:
            return candidate
        refusals.append(f"{candidate}: {refusal}")
    if len(refusals) == 1:
        raise InputError(f"method {refusals[0]}")
    raise InputError("\n  ".join(["method: none can sample this.", *refusals]))
