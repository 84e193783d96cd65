"""Computing some parts of a prediction, in this process or on a worker."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

from dmg_dist.job.notes import notes_on
from dmg_dist.predicting.advice import advised
from dmg_dist.records.columns import plain_row
from dmg_dist.records.record import flatten, with_notes
from dmg_dist.records.row import Row
from dmg_dist.theory.dispatch.parts import Part
from dmg_dist.theory.dispatch.prediction import predict_part

# Below this much work, finding the BLAS libraries would take longer than their threads can waste.
_PINNING_SECONDS = 0.2
# Quick parts travel together, so that a sweep of thousands does not drown in messages.
_SHORTEST_TASK_SECONDS = 0.1

# [part][point]: the rows of that point.
Answers = list[list[list[Row]]]


@dataclass(frozen=True)
class PredictionOrder:
    """An order to compute some parts, for which a worker needs `peak_bytes`."""

    parts: list[Part]
    peak_bytes: float = 0.0

    def carry_out(self) -> Answers:
        """Compute on one core. Further BLAS threads only compete on a busy machine."""
        from dmg_dist.blas_threads import one_blas_thread

        is_long = sum(part.cost.seconds for part in self.parts) >= _PINNING_SECONDS
        with one_blas_thread() if is_long else nullcontext():
            return list(map(_rows_of, self.parts))


def orders_for(parts: Sequence[Part], most_bytes: float) -> Iterator[PredictionOrder]:
    """Group the parts into orders, the quickest first, so that Ctrl-C keeps the most rows."""
    groups: list[list[Part]] = []
    seconds = 0.0
    for part in sorted(parts, key=lambda part: part.cost.seconds):
        if not groups or seconds + part.cost.seconds > _SHORTEST_TASK_SECONDS:
            groups.append([])
            seconds = 0.0
        groups[-1].append(part)
        seconds += part.cost.seconds
    for group in groups:
        yield PredictionOrder(group, min(most_bytes, max(part.cost.bytes for part in group)))


def _rows_of(part: Part) -> list[list[Row]]:
    found = [each for own in predict_part(part).values() for each in own]
    notes = (*part.case.read, *notes_on(part.case.ensemble))
    rows: dict[object, list[Row]] = {point: [] for point in part.points}
    for each in advised(part.case, found):
        rows[each.point].append(plain_row(with_notes(flatten(each), notes)))
    return list(rows.values())
