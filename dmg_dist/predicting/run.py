"""Computing the parts of a prediction: here if they are quick, and else in worker processes."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from contextlib import closing, nullcontext

from dmg_dist.errors import PredictionInterrupt, RunError
from dmg_dist.job.case import Case
from dmg_dist.job.notes import notes_on
from dmg_dist.job.point import Point
from dmg_dist.predicting.advice import advised
from dmg_dist.predicting.plan import PredictionPlan
from dmg_dist.records.columns import completed
from dmg_dist.records.cost import spoken_bytes
from dmg_dist.records.predicting import PredictionProgress
from dmg_dist.records.record import flatten, with_notes
from dmg_dist.records.row import Row
from dmg_dist.theory.dispatch.parts import Part
from dmg_dist.theory.dispatch.prediction import Prediction, predict_part

# Below this much work, starting processes would take longer than it saves.
_PARALLEL_SECONDS = 3.0
# Below this much work, finding the BLAS libraries would take longer than their threads can waste.
_PINNING_SECONDS = 0.2
_REPORT_SECONDS = 0.5
# Quick parts travel together, so that a sweep of thousands does not drown in messages.
_SHORTEST_TASK_SECONDS = 0.1

_Found = dict[tuple[Case, Point], list[Prediction]]


def run_prediction(
    plan: PredictionPlan, on_progress: Callable[[PredictionProgress], None] = lambda progress: None
) -> list[Row]:
    """Return a row for each answer, in the order of the job.

    Raises:
        PredictionInterrupt: Ctrl-C was pressed. Its `rows` are those that were finished.
        RunError: A worker process was killed.
    """
    found: _Found = {}
    started, points = time.monotonic(), sum(len(part.points) for part in plan.parts)
    expected, finished = plan.seconds, 0
    is_quick = sum(part.cost.seconds for part in plan.parts) < _PARALLEL_SECONDS
    try:
        with closing(_here(plan) if is_quick else _in_processes(plan)) as arrivals:
            for new in arrivals:
                found |= new
                finished += len(new)
                elapsed = time.monotonic() - started
                on_progress(PredictionProgress(points, finished, elapsed, expected))
    except KeyboardInterrupt:
        raise PredictionInterrupt(_rows(plan, found)) from None
    return _rows(plan, found)


def _rows(plan: PredictionPlan, found: _Found) -> list[Row]:
    rows: list[Row] = []
    for case, points in plan.cases:
        answers = advised(case, [each for p in points for each in found.get((case, p), ())])
        notes = (*case.read, *notes_on(case.ensemble))
        rows += [with_notes(flatten(each), notes) for each in answers]
    rows = completed([*rows, *map(flatten, plan.misfits)])
    for row in rows:
        row["method"] = "exact"
    return rows


def _solve(parts: Sequence[Part]) -> _Found:
    """Compute some parts on one core. Further BLAS threads only compete on a busy machine."""
    from dmg_dist.blas_threads import one_blas_thread

    is_long = sum(part.cost.seconds for part in parts) >= _PINNING_SECONDS
    with one_blas_thread() if is_long else nullcontext():
        return {(part.case, p): own for part in parts for p, own in predict_part(part).items()}


def _here(plan: PredictionPlan) -> Generator[_Found, None, None]:
    for part in plan.parts:
        yield _solve([part])


def _in_processes(plan: PredictionPlan) -> Generator[_Found, None, None]:
    """Yield predictions as they are finished, and none twice a second meanwhile."""
    # Unlike multiprocessing, loky needs no __main__ guard, and can stop a worker in mid-task.
    # It also pickles a part's solver, which is a module, by its name.
    import loky

    pool = loky.ProcessPoolExecutor(plan.workers, initializer=_prepare_worker)
    try:
        waiting = {pool.submit(_solve, task) for task in _tasks(plan.parts)}
        while waiting:
            done, waiting = futures.wait(waiting, _REPORT_SECONDS, futures.FIRST_COMPLETED)
            yield {key: own for future in done for key, own in future.result().items()}
    except futures.BrokenExecutor:
        size = spoken_bytes(max(part.cost.bytes for part in plan.parts))
        raise RunError(
            f"A process was killed while it computed, most likely for lack of memory: a part "
            f"takes about {size}. Close other programs, or set workers to 1."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _tasks(parts: Sequence[Part]) -> Iterator[list[Part]]:
    """Group the parts into tasks, the quickest first, so that Ctrl-C keeps the most rows."""
    task: list[Part] = []
    seconds = 0.0
    for part in sorted(parts, key=lambda part: part.cost.seconds):
        if task and seconds + part.cost.seconds > _SHORTEST_TASK_SECONDS:
            yield task
            task, seconds = [], 0.0
        task.append(part)
        seconds += part.cost.seconds
    yield task


def _prepare_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
