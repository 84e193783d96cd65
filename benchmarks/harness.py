"""Timing and reporting shared by the benchmarks."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Figure(NamedTuple):
    """One measurement, with the bound that it should stay above or below, if it has one."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        return too_low or (self.at_most is not None and not self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = [(">=", self.at_least), ("<=", self.at_most)]
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = f"  (target {target}: {'MISSED' if self.missed else 'met'})" if target else ""
        return f"{self.name}: {self.value:.4g} {self.unit}{verdict}"


def require_agreement(what: str, ours: float, theirs: float, error: float) -> None:
    """Stop a comparison of speeds whose two sides compute different things."""
    if not abs(ours - theirs) <= 4.5 * error:
        raise AssertionError(
            f"{what}: ours is {ours:.6g} and the peer's {theirs:.6g} +- {error:.2g}"
        )


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the fastest of several runs, after one that warms caches and compiles."""
    work()
    return min(seconds_of(work) for _ in range(repeats))
