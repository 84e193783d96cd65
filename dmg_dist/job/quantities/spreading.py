"""What becomes of an observable O in the Heisenberg picture, O(t) = U^dagger O U.

O is a real sum of even Majorana monomials. Its multiple of the identity changes nothing here, and
is left out. Expectation values are taken in the input state. docs/spreading.md has the definitions.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, ClassVar

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.parameters import default_parameter
from dmg_dist.circuits.shadow_observables import MonomialSum, monomial_sum
from dmg_dist.circuits.states import InputState
from dmg_dist.errors import InputError
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.entropy import ENTROPIES

_DEFAULT_CUTOFFS = (2, 4, 6, 8)


@functools.lru_cache(maxsize=64)
def observable_terms(observable: str | None, n: int) -> MonomialSum:
    """Return the coefficient of each monomial but the identity. None is Z on mode n // 2."""
    if observable in ("fidelity", *ENTROPIES):
        raise InputError(
            f"observable: {observable} is no operator. Give a monomial such as g0g3, a Pauli "
            "string such as Z0Z1, or a sum of them."
        )
    if observable is None:
        return {(n // 2 * 2, n // 2 * 2 + 1): 1.0}
    terms = {each: c for each, c in monomial_sum(observable, n).items() if each and c}
    if not terms:
        raise InputError(
            f"observable: {observable} is a multiple of the identity, which no circuit changes. "
            "Give one that acts on some mode, such as Z0."
        )
    return terms


class Spreading(Quantity):
    """A mean over the circuits that is quadratic in O(t), so that two copies decide it.

    Attributes:
        reads_input: Whether the input state makes a difference.
    """

    features = Feature.OBSERVABLE
    axes: ClassVar[tuple[str, ...]] = ("observable", "t")
    sampled = True
    is_two_copy = True
    plot = "value"
    reads_input = True

    def copies(self, point: Point) -> int:
        return 2

    def scrambled(self, ensemble: Ensemble, point: Point) -> float | None:
        """Return the value for Haar-random circuits that keep the parity, if there is one."""
        return None

    def axis_values(self, axis: str, asked: Sequence[Any], ensemble: Ensemble) -> Sequence[Any]:
        n = ensemble.n
        if axis == "observable":
            for each in asked:
                observable_terms(each, n)
            return asked or [f"Z{n // 2}"]
        if axis == "site":
            if asked and min(asked) >= n:
                raise InputError(f"site: {n} modes have no site {min(asked)}. Use 0 to {n - 1}.")
            return [site for site in asked if site < n] if asked else range(n)
        if axis == "cutoff":
            return asked or [cutoff for cutoff in _DEFAULT_CUTOFFS if cutoff <= 2 * n]
        return asked or [default_parameter(ensemble)]

    def typical_points(self, n: int) -> list[Point]:
        usual: dict[str, Any] = {"site": n // 2, "cutoff": 4, "parameter": 0}
        own = {axis: value for axis, value in usual.items() if axis in self.axes}
        return [Point(observable=f"Z{n // 2}", **own)]

    def ignores_first(self, operation: Operation, dopant: Dopant, state: InputState | None) -> bool:
        return False


class Otoc(Spreading):
    """The mean of Tr([O(t), Z_x]^dagger [O(t), Z_x]) / (4 2^n), at the site x."""

    name = "otoc"
    axes = ("observable", "site", "t")
    title = "Out-of-time-order correlator"
    symbol = "OTOC"
    reads_input = False

    def scrambled(self, ensemble: Ensemble, point: Point) -> float:
        n = ensemble.n
        moving = _moving_norm(observable_terms(point.observable, n), n)
        return moving and moving / (2 - math.ldexp(8, -2 * n))


class OperatorWeight(Spreading):
    """The mean number of Majoranas in O(t), each monomial counting by its share of Tr O(t)^2."""

    name = "operator_weight"
    title = "Operator weight"
    symbol = "Majoranas"
    reads_input = False

    def scrambled(self, ensemble: Ensemble, point: Point) -> float:
        terms = observable_terms(point.observable, ensemble.n)
        return ensemble.n * (2 - _moving_norm(terms, ensemble.n) / squared_norm(terms))


class Variance(Spreading):
    """The variance of <O(t)> over the circuits."""

    name = "variance"
    title = "Variance of the expectation value"
    symbol = "variance"

    @property
    def knows_sectors(self) -> bool:
        return True

    def scrambled(self, ensemble: Ensemble, point: Point) -> float | None:
        if ensemble.sector:
            return None
        n = ensemble.n
        terms = observable_terms(point.observable, n)
        if ensemble.group.keeps_parity and has_complements(terms, n):
            return None  # It then depends on the parity of the input.
        moving = _moving_norm(terms, n)
        flipped = 0.0 if ensemble.group.keeps_parity else squared_norm(terms) - moving
        return math.ldexp(moving / (1 + math.ldexp(2, -n)), 1 - n) + flipped or None


class GradientVariance(Spreading):
    """The variance of d<O(t)>/da, for the angle a that `circuits.parameters` numbers."""

    name = "gradient_variance"
    axes = ("observable", "parameter", "t")
    title = "Variance of the gradient"
    symbol = "variance of the gradient"
    names_gates = True


class TruncationError(Spreading):
    """The mean squared error of <O(t)> in Majorana propagation.

    Monomials of more than `cutoff` Majoranas are dropped from O, and again after each operation.
    """

    name = "truncation_error"
    axes = ("observable", "cutoff", "t")
    title = "Error of Majorana propagation"
    symbol = "mean squared error"
    names_gates = True


def squared_norm(terms: MonomialSum) -> float:
    """Return the sum of the squared coefficients, Tr O^2 / 2^n."""
    return math.fsum(c * c for c in terms.values())


def has_complements(terms: MonomialSum, n: int) -> bool:
    """Say whether one term is another times the parity. In a state they differ only by a sign."""
    heavy = (each for each in terms if len(each) >= n)
    return any(tuple(sorted(set(range(2 * n)) - set(each))) in terms for each in heavy)


def _moving_norm(terms: MonomialSum, n: int) -> float:
    """Return `squared_norm` without the parity, which no gate changes."""
    return squared_norm({each: c for each, c in terms.items() if len(each) < 2 * n})
