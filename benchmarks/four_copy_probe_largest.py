"""`probe` at k = 4 and n = 24: the whole curve to 1%, which may take half an hour.

`four_copy_probe_projection` is a short form.
"""

from collections.abc import Iterator

from benchmarks.four_copy_probe import curve_figures
from benchmarks.harness import Figure


def measure() -> Iterator[Figure]:
    yield from curve_figures(24, 1800)
