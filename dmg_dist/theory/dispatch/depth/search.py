"""Where a falling curve crosses a level, from few of its values."""

import math
from collections.abc import Callable, Sequence

# The logarithm of an excess at each of some depths: inf where it is too early to say.
LogCurve = Callable[[Sequence[int]], list[float]]

_DEEPEST = 10**15
# A curve has stalled if doubling the depth changes its logarithm by less than this.
_STALLED = 1e-9


def first_depth(curve: LogCurve, level: float, guess: int) -> int | None:
    """Return the least t >= 0 with curve(t) <= level, or None if the curve stalls above it.

    The logarithm is nearly straight, so each step goes to where the line through two neighbouring
    depths crosses the level. Where that does not help, the interval is halved or doubled.
    """
    above, below, t = -1, None, max(guess, 1)
    last_far = math.inf
    for step in range(200):
        before, at = curve([t - 1, t])
        if at <= level:
            above, below = (t - 1, t) if before > level else (above, t - 1)
        else:
            above = t
        if below is not None and below - above <= 1:
            return below
        slope = before - at
        aim = t + (at - level) / slope if 0 < slope < math.inf else math.nan
        if below is None:
            is_doubled = not aim <= 2 * t
            if t > _DEEPEST or abs(last_far - at) <= _STALLED:
                return None
            last_far = at if is_doubled else math.inf
            t = 2 * t if is_doubled else max(math.ceil(aim), t + 1)
        elif above < aim <= below and step % 4 < 3:
            t = max(math.ceil(aim), 1)
        else:
            t = max((above + below + 1) // 2, 1)
    return None
