"""The result of sampling one point: an estimate, its error bar, and a verdict on that bar."""

from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from typing import Any, ClassVar

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import Record, flatten, optional
from dmg_dist.samplers.base import SamplerLabels


class Status(StrEnum):
    """The verdict on an estimate's error bar. `STATUSES` explains each in a sentence."""

    OK = "ok"
    UPPER_BOUND = "upper_bound"
    TOO_FEW_SAMPLES = "too_few_samples"
    HEAVY_TAIL = "heavy_tail"
    NO_VARIATION = "no_variation"
    PARTS_DISAGREE = "parts_disagree"
    MISMATCH = "mismatch"
    DIFFERS_FROM_APPROXIMATION = "differs_from_approximation"
    BIASED = "biased"
    NO_SAMPLER = "no_sampler"

    @property
    def trusted(self) -> bool:
        """Whether the confidence interval can be taken at face value."""
        return self in (Status.OK, Status.UPPER_BOUND, Status.DIFFERS_FROM_APPROXIMATION)


STATUSES: dict[str, str] = {
    Status.OK: "The error bar can be trusted.",
    Status.UPPER_BOUND: "The result is not resolved from zero; upper_bound limits its size.",
    Status.TOO_FEW_SAMPLES: "There are too few samples to judge the error bar; see samples_needed.",
    Status.HEAVY_TAIL: "Rare large samples matter, so the error bar may be too small; take more.",
    Status.NO_VARIATION: "All samples agree: the value is exact, or a rare event is still unseen.",
    Status.PARTS_DISAGREE: "Parts of the run differ by more than independent samples would.",
    Status.MISMATCH: "The estimate disagrees with the exact value by more than chance allows.",
    Status.DIFFERS_FROM_APPROXIMATION: (
        "The estimate and approximate_excess differ by more than their errors; either may be off."
    ),
    Status.BIASED: "The estimator has a bias that the error bar leaves out; see the note.",
    Status.NO_SAMPLER: "No method can sample this point; the note says why.",
}


@dataclass(frozen=True)
class Estimate(Record):
    """The Monte Carlo estimate of an ensemble mean, such as a frame potential, at one point.

    A number is None where there are too few draws for it, where it does not apply, or where a
    double cannot hold it. In the last case the decimal logarithms still give its size.

    Attributes:
        case: The quantity and the ensemble.
        point: The depth, the number of copies and whatever else varies within the case.
        labels: What the sampler has to say about the point.
        samples: The independent circuits, trajectories or probes behind the estimate.
        haar: The same mean over Haar-random circuits.
        value: The estimate. `stderr` is its standard error, and `value_low` to `value_high` is
            its 95% confidence interval.
        excess: value / haar - 1, with an error and an interval that are named likewise.
        z: The estimate less the exact value, in standard errors.
        mismatch_p: The chance of so large a difference, allowing for a tail not yet seen.
        upper_bound: The largest size within the interval, if the estimate is not resolved from 0.
            It stands in place of the estimate only where the status is `UPPER_BOUND`.
        precision: The standard error over the size of the excess: what `rel_error` limits.
        effective_samples: The number of samples that carry the variance.
        skewness: The skewness of the mean, which must be small for the interval to hold.
        tail_index: The k of a tail P(x > y) ~ y^(-1/k); 0 for bounded draws.
        parts_p: The chance that eight interleaved parts of the run would differ this much.
        seconds_needed: The time on one core that `samples_needed` would take.
        samples_needed: The further samples for a trusted error bar, and for the target precision.
        exact_excess: The excess that theory gives, where it is known; `exact_value` likewise.
        status: The verdict on the error bar.
        method: The name of the sampler.
        tau: The depth in the protocol's natural unit, such as t / n for global doping.
        approximate_excess: The excess from a method that is not exact, where no exact one is known.
        approximate_excess_error: The error that this method estimates for itself.
        note: What else must be known to read the row. It follows the sampler's own note.
    """

    case: Case
    point: Point
    labels: SamplerLabels
    samples: int | None
    haar: float | None
    value: float | None
    log10_value: float | None
    excess: float | None
    stderr: float | None
    excess_stderr: float | None
    value_low: float | None
    excess_low: float | None
    value_high: float | None
    excess_high: float | None
    log10_excess: float | None
    z: float | None
    mismatch_p: float | None
    upper_bound: float | None
    precision: float | None
    effective_samples: float | None
    skewness: float | None
    tail_index: float | None
    parts_p: float | None
    seconds_needed: float | None
    samples_needed: int | None
    exact_excess: float | None
    exact_value: float | None
    status: Status
    method: str
    tau: float | None
    _: KW_ONLY
    approximate_excess: float | None = optional()
    approximate_excess_error: float | None = optional()
    note: str | None = optional()

    # The columns that come straight after the labels. The others keep the order of the fields.
    _leading: ClassVar[tuple[str, ...]] = ()

    def columns(self) -> dict[str, Any]:
        labels = flatten(self.case.labels(), self.point.labels(), self.labels)
        columns: dict[str, Any] = {**labels, **dict.fromkeys(self._leading), **vars(self)}
        del columns["case"], columns["point"], columns["labels"]
        columns["status"] = self.status.value
        columns["note"] = " ".join(filter(None, (self.labels.note, self.note))) or None
        for name in ("approximate_excess", "approximate_excess_error", "note"):
            if columns[name] is None:
                del columns[name]
        return columns


@dataclass(frozen=True)
class ShadowEstimate(Estimate):
    """The estimate of an observable from classical shadows (Sec. VIII A of the paper).

    It has no Haar value, so `haar` and the excess are None, and `z`, `precision` and
    `upper_bound` refer to the value itself.

    Attributes:
        bias: The estimate less the observable's true value, where the measured state is known.
        variance: The variance of the estimate from a single circuit.
    """

    bias: float | None
    variance: float | None

    _leading = (
        *("samples", "stderr", "value", "value_low", "value_high", "log10_value", "bias"),
        *("variance", "haar", "log10_excess", "excess", "excess_stderr", "excess_low"),
        "excess_high",
    )


@dataclass(frozen=True)
class UnsampledPoint(Record):
    """A point of a sweep that no method can sample. `note` says why, and what to do instead."""

    case: Case
    point: Point
    note: str

    def columns(self) -> dict[str, Any]:
        """Return the labels, the status `no_sampler` and the note."""
        return {
            **flatten(self.case.labels(), self.point.labels()),
            "tau": (self.point.t or 0) / self.case.ensemble.depth_scale,
            "status": Status.NO_SAMPLER.value,
            "note": self.note,
        }
