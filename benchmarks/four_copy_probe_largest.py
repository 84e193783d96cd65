"""`probe` at k = 4 and n = 24: the whole curve to 1%, within half an hour."""

from collections.abc import Iterator

from benchmarks.four_copy_probe import curve_figures
from benchmarks.harness import Figure


def measure() -> Iterator[Figure]:
    yield from curve_figures(24, 1800)
