"""The two-copy action and gap of a lattice from its light monomials, each with an error.

The error of an action is that of its logarithm. It adds up what each cut leaves out: heavier and
more distant monomials, the meetings of two Majoranas, and tunnelling to the heaviest monomials.
The constants were set on many small graphs; `python -m benchmarks dense_calibration` checks them.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.numerics.arrays import Floats, log_sum
from dmg_dist.theory.lattice.law.ensembles import lattice_law
from dmg_dist.theory.lattice.law.modes import log_action_of, log_actions
from dmg_dist.theory.lattice.light.error_terms import error_terms
from dmg_dist.theory.lattice.light.even import EvenMonomials
from dmg_dist.theory.lattice.light.odd import OddMonomials
from dmg_dist.theory.lattice.light.truncation import truncation_of

# The series is not used if its corrections change the slowest rate by more than this share.
_LARGEST_CORRECTION = 0.3
# Where the heaviest shells are cut in space, this share of the first step may still be missing.
_SHARE_BEYOND_THE_CUT = 0.1
# Tunnelling shifts the rate of a state by up to this many splittings, if the dopant is off centre.
_UNEVEN = 4.0


class Bracket(NamedTuple):
    """A number, and the estimated size of its error."""

    value: float
    error: float


class LightMonomials:
    """The light monomials of one ensemble. Each parity is solved when it is first needed."""

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble, self._law = ensemble, lattice_law(ensemble)

    @functools.cached_property
    def _odd(self) -> OddMonomials:
        return OddMonomials(self._ensemble)

    @functools.cached_property
    def _even(self) -> EvenMonomials:
        return EvenMonomials(self._ensemble)

    @functools.cached_property
    def converges(self) -> bool:
        """Whether the dopants are dilute enough for the series to mean something."""
        if not math.isfinite(self._law.decay):
            return False
        binding = error_terms(self._ensemble).binding
        shift = np.abs(self._odd.decays / self._law.decay - 1).max()
        return bool(shift <= _LARGEST_CORRECTION and binding <= 2 * _LARGEST_CORRECTION)

    def decay(self) -> Bracket:
        """Return the rate at which the slowest two-copy mode decays: -ln(1 - gap)."""
        decays, errors = self._odd.decays, error_terms(self._ensemble)
        unseen = (errors.tunnelling + errors.rate_error) * decays[-1]
        return Bracket(float(decays[-1]), self._remainder(decays, 1) + float(unseen))

    def log_action(self, quantity: Quantity, t: int) -> Bracket | None:
        """Return ln of ln(value / Haar) of a frame potential; None if nothing can be said."""
        law = self._law.log_actions(t)
        if law is None or not math.isfinite(law.unitary) or not self.converges:
            return None
        log_q, errors = self._odd.log_q(t), error_terms(self._ensemble)
        orders = np.array([log_actions(order).of(quantity) for order in log_q])
        if not np.isfinite(orders).all():
            return None
        # The modes that were not corrected one by one get the mean correction of those that were.
        shift = float(orders[-1] - orders[0])
        uncorrected = max(-math.expm1(orders[0] - law.of(quantity)), 0)
        corrected = Bracket(
            law.of(quantity) + shift, self._remainder(orders, 1) + uncorrected * abs(shift)
        )
        e_folds = 2 * t * float(self._odd.decays[-1])
        if quantity == UNITARY:
            found = self._with_meetings(corrected, log_q[-1], e_folds)
        else:
            found = self._state(corrected, shift, t, e_folds)
            # Two Majoranas decay twice as fast, and their levels are not split evenly.
            found = Bracket(found.value, found.error + _UNEVEN * errors.tunnelling * e_folds)
            e_folds *= 2
        unseen = _spread(errors.tunnelling * e_folds) + errors.tunnelling + errors.last_layer
        unseen += errors.interplay[quantity] * math.exp(log_q[-1, 0])
        return Bracket(found.value, found.error + unseen + errors.rate_error * e_folds)

    def _with_meetings(self, free: Bracket, log_q: Floats, e_folds: float) -> Bracket:
        """Correct the determinant, which takes the Majoranas never to meet."""
        errors = error_terms(self._ensemble)
        # The term of two Majoranas over the action, with each mode counted q / (1 - q) times.
        log_numbers = log_q - np.log(-np.expm1(log_q))
        log_number = log_sum(log_numbers) + free.value - log_actions(log_q).unitary
        log_pairs = float(2 * log_number - free.value)
        # Two Majoranas on one gate are safe from its dopant, which makes pairs last longer.
        gain = errors.binding * e_folds
        bound = math.exp(min(log_pairs + gain, 50)) * -math.expm1(-gain)
        # No Majorana can occur twice in a monomial.
        crowding = errors.concentration * math.exp(min(log_pairs, 50))
        value = free.value + math.log1p(bound) - math.log1p(crowding / 2)
        return Bracket(value, free.error + 2 * bound + crowding)

    def _state(self, corrected: Bracket, shift: float, t: int, e_folds: float) -> Bracket:
        """Return the action of the vacuum, or without its even monomials that of the walk."""
        truncation, errors = truncation_of(self._ensemble, 2), error_terms(self._ensemble)
        unseen = abs(shift) + errors.binding * e_folds
        if not truncation.orders:
            return Bracket(
                corrected.value, corrected.error + unseen + errors.pairing + errors.lingering
            )
        orders = np.array([order.log_square(t) for order in self._even.orders])
        error = abs(self._even.shorter.log_square(t) - orders[-1]) + errors.lingering
        error += _spread(abs(shift) * max(1 - self._even.sure_depth / t, 0))
        if len(orders) < 3:
            excess = orders[0] + shift if len(orders) == 1 else orders[-1]
            error += corrected.error + 2 * unseen
        else:
            excess, error = orders[-1], error + 2 * self._remainder(orders, 2)
        # Add the first term of Eq. (57) that has more pairs than the whole shells hold.
        pairs, small = truncation.whole_weight // 2, math.exp(min(corrected.value, 50))
        missing = math.comb(2 * pairs + 2, pairs + 1) / 2 * (small / 2) ** pairs
        value = excess + math.log1p(min(missing, 1))
        return Bracket(log_action_of(value), error + missing * (1 + 4 * small))

    def _remainder(self, orders: Floats, lightest: int) -> float:
        """Estimate what the orders beyond the last would add to a number."""
        steps = np.abs(np.diff(orders))
        truncation = truncation_of(self._ensemble, lightest)
        is_cut = truncation.whole_weight < truncation.orders[-1][-1].weight
        # One step can be small by accident, so the one before it has a say too.
        earlier = _SHARE_BEYOND_THE_CUT * steps[0] if is_cut else steps[-2:].max() / 20
        return float(steps[-1] + earlier if is_cut else max(steps[-1], earlier))


light_monomials = functools.lru_cache(maxsize=4)(LightMonomials)


def _spread(e_folds: float) -> float:
    """Return ln cosh: how far two levels that drift this far apart exceed their mean."""
    return float(np.logaddexp(e_folds, -e_folds) - math.log(2))
