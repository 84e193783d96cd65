"""The results of fitting the excess against depth: a decay rate, and a scaling exponent."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

from dmg_dist.records.record import Record
from dmg_dist.records.row import Row


class FitStatus(StrEnum):
    """The verdict on a fit. Unless it is `OK`, the fit's note says what is missing.

    Attributes:
        OK: The fit describes the data, and its errors cover the late rate, the depth or the
            exponent of large sizes.
        TOO_LITTLE_DATA: There are too few resolved depths, batches or samples.
        NO_DECAY: The excess does not fall with depth, or the quantity has no excess.
        POOR_FIT: One exponential misses the data, so the rate is only an effective one.
        UNTRUSTED: The fit rests on estimates whose error bars are not trusted.
        TOO_FEW_SIZES: The sizes are too few, or too close, to show a drift of the exponent.
        NO_COLLAPSE: No t / n^z puts the curves on one function.
        DRIFTING: The rate still changes with depth, or the exponent with size.
    """

    OK = "ok"
    TOO_LITTLE_DATA = "too_little_data"
    NO_DECAY = "no_decay"
    POOR_FIT = "poor_fit"
    UNTRUSTED = "untrusted"
    TOO_FEW_SIZES = "too_few_sizes"
    NO_COLLAPSE = "no_collapse"
    DRIFTING = "drifting"


@dataclass(frozen=True)
class _Fit(Record):
    """What both kinds of fit start with: `labels`, the columns that say which data were fitted."""

    kind: ClassVar[str]
    labels: Row

    def columns(self) -> dict[str, Any]:
        return {"fit": self.kind, **super().columns()}


@dataclass(frozen=True, kw_only=True)
class DecayFit(_Fit):
    """The exponential q ~ exp(-rate t) with which one size approaches Haar (see `DepthSeries`).

    A number is None where the data do not give it. An error holds both the bootstrap noise and the
    change that a bend in the curve would make.

    Attributes:
        rate: The decay per unit of depth, fitted over the depths `t_first` to `t_last`.
        predicted_rate: The late rate by theory: from its own curve at later depths, or from `gap`.
        gap: The spectral gap of the two-copy chain, Eq. (40).
        exact_rate: The same fit, made to the exact values at the same depths.
        fit_p: The chance of residuals this large, were the decay one exponential.
        epsilon: The excess that counts as converged.
        depth: The depth at which the excess falls to `epsilon`.
        extrapolated: Whether `depth` lies beyond the resolved data.
        rate_drift: How much the rate changes at later depths: by exact values if all are known,
            and otherwise by the bend in the data.
    """

    kind = "decay"
    rate: float | None = None
    rate_stderr: float | None = None
    predicted_rate: float | None = None
    gap: float | None = None
    exact_rate: float | None = None
    t_first: int | None = None
    t_last: int | None = None
    fit_p: float | None = None
    epsilon: float
    depth: float | None = None
    depth_stderr: float | None = None
    extrapolated: bool | None = None
    status: FitStatus = FitStatus.OK
    note: str | None = None
    rate_drift: float | None = None


@dataclass(frozen=True, kw_only=True)
class ScalingFit(_Fit):
    """The exponent z for which the curves of all sizes fall on one function of t / n^z.

    The paper finds z = 1 for global doping (Figs. 2 and 3) and z = 2 for localized doping (Fig. 4).

    Attributes:
        sizes: The numbers of qubits that took part, separated by commas.
        z: The exponent from all sizes. From three sizes on, its error includes `z_drift`
            and the effect of `collapse_spread`.
        z_largest: The exponent from the two largest sizes, which shows the finite-size drift.
        collapse_spread: The root mean square relative distance in t between the rescaled curves.
        collapse_noise: The spread that sampling noise alone would leave.
        z_drift: How much z changes on the way to infinite n, if corrections go as 1/n.
    """

    kind = "scaling"
    sizes: str
    z: float | None = None
    z_stderr: float | None = None
    z_largest: float | None = None
    z_largest_stderr: float | None = None
    collapse_spread: float | None = None
    collapse_noise: float | None = None
    status: FitStatus = FitStatus.OK
    note: str | None = None
    z_drift: float | None = None


@dataclass(frozen=True, kw_only=True)
class FrontFit(_Fit):
    """The front of an OTOC. Distances are counted in gates, which on a chain is in sites.

    Attributes:
        velocity: The distance gained in a layer, fitted over the depths `t_first` to `t_last`. Its
            error holds the noise, and its change between the two halves of those depths.
        width: The standard deviation of the front's position at `t_last`.
    """

    kind = "front"
    velocity: float | None = None
    velocity_stderr: float | None = None
    width: float | None = None
    width_stderr: float | None = None
    t_first: int | None = None
    t_last: int | None = None
    status: FitStatus = FitStatus.OK
    note: str | None = None
