"""The late rates of a lattice: its gap, and the rates at which the frame potentials decay."""

import math
from typing import NamedTuple

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.quantities import GAP, UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateValue, ExactStatus, ExactValue, NoAnswer
from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.law.ensembles import has_law, is_too_slow, law_decay, walk_decays
from dmg_dist.theory.lattice.law.validity import rate_holds
from dmg_dist.theory.lattice.light.error_terms import error_terms, exposure, is_markov, splitting
from dmg_dist.theory.lattice.light.series import light_monomials
from dmg_dist.theory.lattice.light.truncation import (
    WIDEST_DOPANT,
    has_truncation,
    is_calibrated,
    truncation_of,
)
from dmg_dist.theory.lattice.light.whole import whole_survival

# Up to this size the light monomials tunnel too much, and the whole chain is still affordable.
_LARGEST_WHOLE = 12
_SECONDS_PER_PATTERN, _BYTES_PER_PATTERN = 5e-5, 2000.0
# A fit does not wait longer than this for its predicted rate.
_SECONDS_FOR_A_FIT = 10.0
_NEVER_DECAYS = 1e-11

DENSE_DOPANTS = "The dopants are too dense for the series of light monomials"
_TOO_DENSE = NoAnswer(ExactStatus.NO_EXACT_SOLVER, f"{DENSE_DOPANTS}.")
TOO_SLOW = NoAnswer(
    ExactStatus.NO_EXACT_SOLVER,
    "The dopant is so close to a matchgate that the decay is lost in rounding. Use a stronger one.",
)
_LIGHT = "From the light monomials."
_SHARED = "It is the two-copy value, which more copies are conjectured to share."


class LateRate(NamedTuple):
    """The two-copy gap, and the rate per unit of depth at which an excess decays late on."""

    gap: float
    rate: float


def covers(ensemble: Ensemble, quantity: Quantity, k: int) -> bool:
    """Say whether a lattice's gap or relaxation rate can be sought."""
    if not walk_decays(ensemble):
        return True
    if quantity != GAP or not _is_small(ensemble):
        return rate_holds(ensemble, 1 if quantity == GAP else 2, k) and has_truncation(ensemble)
    if k > 2 and not rate_holds(ensemble, 1, k):
        return False
    # In any other layer, the error of the whole chain is known only where it has none.
    is_diagonal_clifford = ensemble.dopant.is_diagonal and ensemble.dopant.tableau is not None
    is_lone = sum(len(gates.modes) for gates in rounds_of(ensemble) if gates.doping) == 1
    is_exact = k == 2 and (is_diagonal_clifford or is_lone) and is_markov(ensemble)
    return is_exact or is_calibrated(ensemble)


def cost(ensemble: Ensemble, quantity: Quantity) -> Cost:
    """Estimate `gap` or `relaxation_rate`."""
    if not walk_decays(ensemble):
        return Cost(0.01, 1e6)
    if quantity == GAP and _is_small(ensemble):
        return Cost(_SECONDS_PER_PATTERN * 3**ensemble.n, _BYTES_PER_PATTERN * 3**ensemble.n)
    return truncation_of(ensemble, 1).cost


def gap(ensemble: Ensemble, k: int) -> ExactValue | ApproximateValue | NoAnswer:
    """Return the gap of one layer, as in Eq. (40)."""
    if reason := obstacle(ensemble):
        return reason
    if _is_small(ensemble):
        return _whole_gap(ensemble, k)
    light = light_monomials(ensemble)
    if not light.converges:
        return _TOO_DENSE
    decay, error = light.decay()
    return ApproximateValue(-math.expm1(-decay), error, _note(_LIGHT, k))


def relaxation_rate(ensemble: Ensemble, k: int) -> ApproximateValue | NoAnswer:
    """Return the decay rate of the slowest mode that the vacuum excites: two slow Majoranas."""
    if reason := obstacle(ensemble):
        return reason
    light = light_monomials(ensemble)
    if not light.converges:
        return _TOO_DENSE
    (decay, error), errors = light.decay(), error_terms(ensemble)
    # Each Majorana also helps the other's fragments to join again, which the walk does not see.
    meetings = errors.binding * decay + abs(law_decay(ensemble) - decay)
    return ApproximateValue((2 - errors.binding) * decay, 2 * error + meetings, _note(_LIGHT, k))


def obstacle(ensemble: Ensemble) -> NoAnswer | None:
    """Return why a lattice has no slowest mode that the light monomials could find."""
    lattice = ensemble.lattice
    if lattice is None or walk_decays(ensemble):
        return TOO_SLOW if is_too_slow(ensemble) else None
    if ensemble.dopant.is_gaussian or not (lattice.is_doped and ensemble.dopant.acting):
        note = "No gate is non-Gaussian: the circuit is a matchgate."
        return NoAnswer(ExactStatus.NEVER_CONVERGES, note)
    note = stall_reason(ensemble) or "Every gate is the dopant, so nothing mixes the Majoranas."
    # A diagonal dopant keeps the parity of each part that the matchgates join.
    if ensemble.dopant.is_diagonal:
        return NoAnswer(ExactStatus.NEVER_CONVERGES, note)
    return NoAnswer(ExactStatus.NO_EXACT_SOLVER, note)


def late_rate(ensemble: Ensemble, quantity: Quantity) -> LateRate | None:
    """Return the best quick rate of a frame potential on a lattice or a glued circuit.

    It comes from the whole chain, the light monomials or the law, whichever is the first that is
    quick. It is None if the circuit does not relax, or if a domain wall may be the slowest mode.
    """
    if not has_law(ensemble) or is_too_slow(ensemble):
        return None
    majoranas = 1 if quantity == UNITARY else 2
    decay, binding = law_decay(ensemble), 0.0
    if ensemble.lattice:
        is_whole = _is_small(ensemble) and cost(ensemble, GAP).seconds <= _SECONDS_FOR_A_FIT
        # The whole chain has the walls too, but it gives only the rate of a unitary.
        if not ((is_whole and quantity == UNITARY) or rate_holds(ensemble, majoranas, 2)):
            return None
        if is_whole:
            survival = whole_survival(ensemble)
            decay = -math.log(survival) if 0 < survival < 1 - _NEVER_DECAYS else math.inf
        elif (
            has_truncation(ensemble)
            and truncation_of(ensemble, 1).cost.seconds <= _SECONDS_FOR_A_FIT
        ):
            light = light_monomials(ensemble)
            decay = light.decay().value if light.converges else math.inf
        if math.isfinite(decay + law_decay(ensemble)):
            binding = min(error_terms(ensemble).binding, 1)
    # An excess is a sum of squares: of one Majorana's mode for a unitary, and of two for a state.
    rate = 2 * decay * (1 if quantity == UNITARY else 2 - binding)
    return LateRate(-math.expm1(-decay), rate) if math.isfinite(decay) else None


def _is_small(ensemble: Ensemble) -> bool:
    return ensemble.n <= _LARGEST_WHOLE and ensemble.dopant.qubits <= WIDEST_DOPANT


def _whole_gap(ensemble: Ensemble, k: int) -> ExactValue | ApproximateValue | NoAnswer:
    value = 1 - whole_survival(ensemble)
    if value < _NEVER_DECAYS:
        note = "A mode of the two-copy average never decays, so the circuit is never a 2-design."
        return NoAnswer(ExactStatus.NOT_ERGODIC, note)
    if k == 2 and is_markov(ensemble):
        return ExactValue(value)
    share = 0.0 if is_markov(ensemble) else exposure(ensemble) or 1.0
    share += splitting(ensemble.n) * (k > 2)
    return ApproximateValue(value, share * value, _note("From the chain on all monomials.", k))


def _note(method: str, k: int) -> str:
    return method if k == 2 else f"{method} {_SHARED}"
