"""Classical shadows (paper, Sec. VIII A): estimates of an observable O from random measurements.

A state is rotated by a random circuit U and measured, giving the bits b. On average that applies
the measurement channel M of Eq. (116), so the inverse of M gives an estimate of the state,
Eq. (117). The inverse is that of Haar circuits, or the exact one of the ensemble at its depth.
"""

import functools
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits import shadow_states
from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.shadow_observables import MonomialSum, monomial_sum, pauli_of
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws, SamplerLabels
from dmg_dist.samplers.tableau import readout
from dmg_dist.samplers.tableau.tableau_sampler import TableauSampler, circuits_to_draw
from dmg_dist.theory import shadows
from dmg_dist.theory.shadow_errors import LEAST_SHADOW_DRAWS, fidelity_bias_bound, least_draws_for

# A row says nothing of a bias that cannot exceed this share of the observable's size.
_NEGLIGIBLE_BIAS = 1e-3
_READ_SECONDS, _READ_N_SECONDS, _READ_N3_SECONDS = 5e-5, 3e-6, 3e-10


class ShadowSampler(TableauSampler):
    """A draw is one snapshot: one circuit and one measured bit string."""

    def refusal(self, point: Point) -> str | None:
        shadows.check_point(self.case, point)
        if point.inverse == "exact" and not shadows.covers(self.case, point):
            return "the channel of this ensemble is not known exactly. Use inverse haar."
        cause, is_own = self.dopant_refusal(point), Feature.ANY_LAYOUT in self.ensemble.features
        if not cause or is_own or depth_refusal(self.ensemble, point.t or 0):
            return cause
        exact = " `dmg predict` gives their exact mean." * shadows.covers(self.case, point)
        return (
            "shadows are sampled with Clifford circuits, and here no Clifford gate can take the "
            f"place of {self.ensemble.dopant.name}. Use a Clifford dopant: zz at theta = pi/4, "
            f"swap or cz.{exact}"
        )

    def cost(self, points: Sequence[Point]) -> Cost:
        n = self.ensemble.n
        reading = _READ_SECONDS + _READ_N_SECONDS * n + _READ_N3_SECONDS * n**3
        circuits = sum(self.circuit_seconds(t) + reading for t in {p.t or 0 for p in points})
        names = [point.observable or "" for point in points]
        terms = sum(1 if name == "fidelity" else len(_terms(name, n)) for name in names)
        return Cost(circuits + terms * reading / 2, self.circuit_bytes())

    def least_draws(self, point: Point) -> float:
        is_known = self.ensemble.is_global and shadows.channel_cost(self.ensemble, [point.t or 0])
        if point.observable == "fidelity" or not is_known:
            return LEAST_SHADOW_DRAWS
        terms = _terms(point.observable or "", self.ensemble.n)
        sizes = np.array([bool(m) * c for m, c in terms.items()]) / _divisors(self.ensemble, point)
        chances = _divisors(self.ensemble, point._replace(inverse="exact"))
        return float(least_draws_for(sizes / max(abs(sizes).max(), 1e-300), chances))

    def labels(self, point: Point) -> SamplerLabels:
        truth = shadows.true_value(self.case, point.observable)
        return SamplerLabels(true_value=truth, note=_bias_note(self.ensemble, point))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        state = shadow_states.preparation(self.case.state, self.ensemble.n, "state")
        values = np.empty((len(points), count))
        for t, rows, rngs in circuits_to_draw(key, range(first, first + count), points):
            for column, circuit in enumerate(self.circuits(t, rngs)):
                outcome = readout.measured(state.then(circuit), rngs[column])
                for row in rows:
                    values[row, column] = self.snapshot(points[row], circuit, outcome)
        return Draws(values, np.zeros(len(points), dtype=np.int64))

    def snapshot(self, point: Point, circuit: readout.Tableau, outcome: Sequence[bool]) -> float:
        """Return the estimate Tr[O M^-1(X)] of Eq. (118), for X = U^dagger |b><b| U.

        The Haar inverse is M^-1(X) = (2^(n-1) + 1) X - (Tr(X) 1 + Tr(X P) P) / 2, with P the
        parity. This inverts Eq. (119); Eq. (120) prints the other sign before Tr(X P).
        """
        n = self.ensemble.n
        if point.observable != "fidelity":
            terms = _terms(point.observable or "", n).items()
            return sum(
                factor * readout.diagonal_entry(circuit(pauli_of(monomial, n)), outcome) / divisor
                for (monomial, factor), divisor in zip(
                    terms, _divisors(self.ensemble, point).tolist(), strict=True
                )
            )
        target = shadow_states.fidelity_target(self.case.state, self.case.target, n)
        power = readout.log2_chance(readout.simulator_of(target.then(circuit)), outcome)
        parities = readout.diagonal_entry(circuit(shadow_states.parity(n)), outcome)
        parities *= shadow_states.expectation(target, shadow_states.parity(n))
        return (0.0 if power is None else (2.0 ** (n - 1) + 1) / 2.0**-power) - (1 + parities) / 2


@functools.lru_cache(maxsize=4096)
def _bias_note(ensemble: Ensemble, point: Point) -> str | None:
    """Say so if the Haar inverse may be biased at this depth."""
    if point.inverse == "exact":
        return None
    t, fix = point.t or 0, "Deeper circuits reduce it."
    if ensemble.is_global and shadows.channel_cost(ensemble, [t]):
        if point.observable == "fidelity":
            largest = fidelity_bias_bound(ensemble, t)
        else:
            true = _divisors(ensemble, point._replace(inverse="exact"))
            largest = abs(true / _divisors(ensemble, point) - 1).max()
            fix = "Inverse exact has none."
        if largest < _NEGLIGIBLE_BIAS:
            return None
    return (
        "The Haar inverse is biased until the circuits are a design, and the error bar leaves that "
        f"out: bias is the distance from true_value. {fix}"
    )


@functools.lru_cache(maxsize=4096)
def _terms(observable: str, n: int) -> MonomialSum:
    return monomial_sum(observable, n)


@functools.lru_cache(maxsize=4096)
def _divisors(ensemble: Ensemble, point: Point) -> Floats:
    """Return the lambda that the point's inverse assumes for each term of its observable."""
    monomials = list(_terms(point.observable or "", ensemble.n))
    if point.inverse == "exact":
        return shadows.measurement_chances(ensemble, point.t or 0, monomials)
    return shadows.haar_chances(np.array(list(map(len, monomials))), ensemble.n)
