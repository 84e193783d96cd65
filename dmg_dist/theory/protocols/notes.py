"""What a row must say beside an exact mean of a lattice or glued circuit."""

from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.case import Case
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import ExactMean

# Smaller excesses are rounding errors: of a sum over monomials, and of a squared norm.
_LEAST_EXCESS, _LEAST_POTENTIAL_EXCESS = 1e-13, 1e-26


def with_note(case: Case, mean: ExactMean) -> ExactMean:
    """Show an excess that is lost in rounding as 0, and say if the circuit never reaches Haar."""
    floor = _LEAST_POTENTIAL_EXCESS if case.quantity.name in ("unitary", "state") else _LEAST_EXCESS
    # A lattice's unitary excess includes the slowest mode, so it always outweighs its rounding
    # errors. Those of an evolved state can excite modes slower than any in the true answer.
    keeps_digits = case.quantity.name == "unitary" and case.ensemble.lattice is not None
    if keeps_digits or mean.excess.exponent > 900 or abs(mean.excess.to_float() or 0) >= floor:
        return ExactMean(mean.haar, mean.excess, stall_reason(case.ensemble))
    note = f"An excess below {floor:g} is lost in rounding here, and shown as 0."
    return ExactMean(mean.haar, Scaled(0.0), note)
