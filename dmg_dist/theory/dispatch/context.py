"""What `predict` shows beside an exact value: continuum laws, and bounds that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import (
    ENTROPY,
    GAP,
    PURITY,
    RELAXATION_RATE,
    STATE,
    TRACE_DISTANCE,
    UNITARY,
)
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference
from dmg_dist.records.record import Record, scaled_columns
from dmg_dist.theory.conserved import law as sector_law
from dmg_dist.theory.global_.two_copy import diffusion_constant
from dmg_dist.theory.limits import continuum
from dmg_dist.theory.limits.continuum import ContinuumStatus


@dataclass(frozen=True)
class SeriesExcess(Record):
    """The excess of F_2 from the 1/n series of the eigenvalues, Eq. (59); None for n < 4."""

    series_excess: Scaled | None


@dataclass(frozen=True)
class ContinuumExcess(Record):
    """The excess of a frame potential by the determinant law; None where it diverges, as at t = 0.

    For the global protocol that is the continuum law of Sec. IV B.
    """

    continuum_excess: Scaled | None
    series: SeriesExcess | None
    continuum_status: ContinuumStatus


@dataclass(frozen=True)
class ContinuumDistance(Record):
    """A state's trace distance from Haar for many qubits; see Eq. (55)."""

    continuum: Scaled
    continuum_status: ContinuumStatus


@dataclass(frozen=True)
class ContinuumRate(Record):
    """The gap or the relaxation rate for many qubits: C_A / n or twice that (Sec. VI B).

    On a lattice it is that of the walk of one Majorana.
    """

    continuum: float
    continuum_status: ContinuumStatus


@dataclass(frozen=True)
class ImpliedBound(Record):
    """An upper bound that follows from a frame potential; None if that is not known.

    Attributes:
        column: The bound's name in the output, which says what it bounds.
        bound: Eq. (14) for the relative error of a unitary design, or Eq. (15) for the trace
            distance of a state design.
    """

    column: Literal["relative_error_bound", "trace_distance_bound", "upper_bound"]
    bound: Scaled | None

    def columns(self) -> dict[str, Any]:
        """Return the bound and its logarithm under the name `column`."""
        return scaled_columns(self.column, self.bound)


@dataclass(frozen=True)
class EntropyBound(Record):
    """-log2 of the mean purity: the mean Renyi-2 entropy is at least this, by Eq. (125)."""

    renyi2_bound: float | None


def beside(case: Case, point: Point, mean: Reference | None) -> list[Record]:
    """Return the records to show beside a point's answer, whichever solver gave it.

    `mean` is the exact mean from which bounds follow: the purity for an entropy, the state frame
    potential for a trace distance, and otherwise the point's own.
    """
    law = _continuum_law(case, point)
    if case.quantity in (PURITY, ENTROPY):
        log10 = mean.value.log10() if mean else None
        return [EntropyBound(None if log10 is None else max(0.0, -log10 / math.log10(2)))]
    if case.quantity == UNITARY:
        return [*law, ImpliedBound("relative_error_bound", _error_bound(case, point, mean))]
    if case.quantity == STATE:
        return [*law, ImpliedBound("trace_distance_bound", _distance_bound(mean))]
    if case.quantity == TRACE_DISTANCE:
        return [ImpliedBound("upper_bound", _distance_bound(mean)), *law]
    return law


def law_excesses(case: Case, k: int, depths: Sequence[int]) -> list[Scaled | None]:
    """Return the determinant law's excess of a frame potential at each depth, for any protocol.

    It is None where there is no law: for other quantities, at t = 0, without a true dopant, for a
    state other than the vacuum, and where `validity` rules it out. Calls share their set-up.
    """
    if not isinstance(case.quantity, FramePotential) or not has_law(case):
        return [None] * len(depths)
    ensemble = case.ensemble
    if ensemble.sector:
        gap = sector_law.continuum_gap(ensemble)
        logs = [sector_law.log_excess(gap * t) if t and k == 2 else None for t in depths]
    elif ensemble.is_global:
        unitary = case.quantity == UNITARY
        law = continuum.log_unitary_excess if unitary else continuum.log_state_excess
        speed = diffusion_constant(ensemble.dopant)
        logs = [law(k, speed * t / ensemble.n) if t else None for t in depths]
    else:
        from dmg_dist.theory.lattice.law import law_log_excess
        from dmg_dist.theory.lattice.law.validity import law_holds

        logs = [
            law_log_excess(ensemble, case.quantity, k, t)
            if law_holds(ensemble, case.quantity, k, t)
            else None
            for t in depths
        ]
    return [None if log is None else Scaled.from_log(log) for log in logs]


def has_law(case: Case) -> bool:
    """Say whether the ensemble and the input have a law for many qubits."""
    if not case.from_vacuum or case.ensemble.dopant.is_gaussian:
        return False
    if case.ensemble.is_global or sector_law.has_law(case.ensemble):
        return True
    # Imported late, since loading scipy takes longer than most global predictions.
    from dmg_dist.theory.lattice import law

    return law.has_law(case.ensemble)


def _continuum_law(case: Case, point: Point) -> list[Record]:
    """Return the quantity's limit for many qubits, if it has one."""
    ensemble, k, t = case.ensemble, point.k, point.t or 0
    if not (k and has_law(case)):
        return []
    if ensemble.sector:
        return _sector_law(case, t) if k == 2 else []
    is_derived = k <= 2 and ensemble.is_global
    status = ContinuumStatus.LIMIT if is_derived else ContinuumStatus.CONJECTURE
    n, speed = ensemble.n, diffusion_constant(ensemble.dopant)
    if isinstance(case.quantity, FramePotential):
        has_series = case.quantity == UNITARY and k == 2 and ensemble.dopant.qubits == 2
        series = None
        if ensemble.is_global and has_series and t:
            series = SeriesExcess(continuum.series_excess(n, t, speed / 2))
        return [ContinuumExcess(law_excesses(case, k, [t])[0], series, status)]
    if case.quantity == TRACE_DISTANCE and ensemble.is_global:
        log_distance = continuum.log_trace_distance(k, speed * t / n) if t else 0.0
        return [ContinuumDistance(Scaled.from_log(log_distance), status)]
    if case.quantity in (GAP, RELAXATION_RATE) and ensemble.is_global:
        # The vacuum is even in nu, so a state has no part in the slowest mode, which is odd.
        return [ContinuumRate(speed / n * (1 if case.quantity == GAP else 2), status)]
    if case.quantity in (GAP, RELAXATION_RATE) and ensemble.lattice:
        from dmg_dist.theory.lattice.law import law_decay
        from dmg_dist.theory.lattice.law.validity import rate_holds

        if not rate_holds(ensemble, 1 if case.quantity == GAP else 2, k):
            return []
        decay = law_decay(ensemble)
        rate = -math.expm1(-decay) if case.quantity == GAP else 2 * decay
        return [ContinuumRate(rate, status)] if math.isfinite(rate) else []
    return []


def _sector_law(case: Case, t: int) -> list[Record]:
    """Return the limit for two copies of a global circuit of group U."""
    gap, status = sector_law.continuum_gap(case.ensemble), ContinuumStatus.LIMIT
    if isinstance(case.quantity, FramePotential):
        return [ContinuumExcess(law_excesses(case, 2, [t])[0], None, status)]
    if case.quantity == TRACE_DISTANCE:
        return [ContinuumDistance(Scaled.from_log(sector_law.log_trace_distance(gap * t)), status)]
    return [ContinuumRate(gap, status)] if case.quantity in (GAP, RELAXATION_RATE) else []


def _distance_bound(potential: Reference | None) -> Scaled | None:
    """Return sqrt(S_k / Haar - 1) / 2, the bound of Eq. (15)."""
    log_excess = _log_excess(potential)
    return None if log_excess is None else Scaled.from_log(log_excess / 2 - math.log(2))


def _error_bound(case: Case, point: Point, potential: Reference | None) -> Scaled | None:
    """Return 2^(2kn) sqrt(F_k - Haar), the bound of Eq. (14). In a sector, D replaces 2^n."""
    log_excess = _log_excess(potential)
    if log_excess is None or not point.k:
        return None
    log_difference = log_excess + (case.haar_mean(point).log10() or 0) * math.log(10)
    sector = case.ensemble.sector
    log_size = math.log(sector.dimension) if sector else case.ensemble.n * math.log(2)
    return Scaled.from_log(2 * point.k * log_size + log_difference / 2)


def _log_excess(mean: Reference | None) -> float | None:
    """Return ln of the excess, or None if that is unknown or negative."""
    if mean is None or mean.excess is None or mean.excess.mantissa < 0:
        return None
    log10 = mean.excess.log10()
    return -math.inf if log10 is None else log10 * math.log(10)
