"""What one draw of each method is. Its mean is always the quantity, but its spread need not be."""

from dmg_dist.job.quantities import SHADOW, UNITARY
from dmg_dist.job.quantities.spreading import Spreading
from dmg_dist.samplers.base import Sampler

_OF_THE_METHOD = " Its spread is that of the method, and not that of single circuits."


def meaning_of(method: str, sampler: Sampler) -> str:
    """Say in words what one draw of a method is, for the sampler's case."""
    case, group = sampler.case, sampler.samples_per_draw
    if case.quantity == SHADOW:
        return "One draw is the estimate from one random circuit and one measurement."
    if method == "probe":
        return (
            "One draw is a trace estimated with random vectors; no circuit is drawn."
            + _OF_THE_METHOD
        )
    if method == "walkers":
        return (
            f"One draw is the mean over {group} walkers, each a monomial that is carried back "
            f"through the average over circuits; no circuit is drawn.{_OF_THE_METHOD}"
        )
    if method not in ("statevector", "covariance", "clifford", "stim"):
        return "One draw is one estimate of the mean." + _OF_THE_METHOD
    if sampler.is_potential:
        pairs = f"all pairs in a group of {group} circuits" if group > 1 else "one pair of circuits"
        if method == "stim":
            return f"One draw is the power of the trace or overlap of {pairs} of Clifford gates."
        if case.ensemble.sector:
            basis = "all bit strings of the sector, for one pair of circuits"
            noise = ", less some known noise beyond k = 2" * (group == 1)
            return (
                f"One draw is the mean over {pairs if group > 1 else basis}{noise}.{_OF_THE_METHOD}"
            )
        if method == "statevector":
            return (
                f"One draw comes from {pairs}. Where they open with a random monomial, it is a "
                "mean over all Pauli strings or bit strings, less some known noise beyond k = 3."
            ) + _OF_THE_METHOD
        is_steered = case.quantity == UNITARY and case.ensemble.lattice is not None
        weights = " Pairs may carry importance weights, which are included." * is_steered
        return (
            f"One draw is the mean over the signs of the Clifford gates of {pairs}."
            f"{weights}{_OF_THE_METHOD}"
        )
    if isinstance(case.quantity, Spreading):
        if group > 1:
            return "One draw is half the squared difference of two circuits." + _OF_THE_METHOD
        return "One draw is the value for one random circuit, with Haar matchgates."
    if group > 1 or not sampler.measured:
        return f"One draw is an estimate of the mean from {group} sample(s).{_OF_THE_METHOD}"
    if method in ("statevector", "covariance"):
        return "One draw is the value for one random circuit, with Haar matchgates."
    return (
        "One draw comes from one random circuit of Clifford gates. Haar matchgates have another "
        "distribution, even where the mean is the same: for theirs, use method statevector."
    )
