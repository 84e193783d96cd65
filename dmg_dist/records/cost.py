"""What a computation is expected to take."""

from typing import NamedTuple


class Cost(NamedTuple):
    """Seconds on one core, and peak bytes of memory.

    A cost comes from a formula with fitted constants, never from a clock, so that every machine
    makes the same choices from it.
    """

    seconds: float
    bytes: float


def spoken_seconds(seconds: float) -> str:
    """Return a duration as people say it, such as "3.5 h"."""
    for unit, length in (("years", 365 * 86400), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def spoken_bytes(size: float) -> str:
    """Return a size as people say it, such as "1.2 GiB"."""
    for power, unit in ((5, "PiB"), (4, "TiB"), (3, "GiB"), (2, "MiB"), (1, "KiB")):
        if size >= 1000 * 1024 ** (power - 1):
            return f"{size / 1024**power:.3g} {unit}"
    return f"{size:.0f} B"
