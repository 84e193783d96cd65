"""Assertions that every sampler must pass."""

import numpy as np

# A normal deviate exceeds this with probability 6.8e-6: the false-alarm rate of one comparison.
Z_LIMIT = 4.5


def draws_of(sampler, points, count, key=1, first=0):
    """Return the draws as plain numbers, one row for each point."""
    draws = sampler.draw(key, first, count, points)
    assert draws.values.shape == (len(points), count)
    assert draws.exponents.shape == (len(points),)
    assert np.isfinite(draws.values).all()
    return np.ldexp(draws.values, draws.exponents[:, None])


def assert_draws_are_pure(make_sampler, points, key=7):
    """Check that a draw depends on the key, its number and its point, and on nothing else.

    `make_sampler()` returns a new sampler, so that state cached by earlier calls shows up.
    """
    sampler = make_sampler()
    block = sampler.draws_per_block
    count = 2 * block + 3
    whole = draws_of(sampler, points, count, key)
    same = np.testing.assert_array_equal
    same(draws_of(sampler, points[::-1], count, key), whole[::-1], "order of the points")
    for row, point in zip(whole, points, strict=True):
        same(draws_of(make_sampler(), [point], count, key)[0], row, f"{point} alone")
    same(draws_of(sampler, points, block + 1, key), whole[:, : block + 1], "fewer draws")
    same(draws_of(sampler, points, count - block, key, block), whole[:, block:], "later draws")
    assert not np.array_equal(draws_of(sampler, points, count, 2**64 - 1 - key), whole)


def z_scores(sampler, points, expected, count, key=1):
    """Return how many standard errors each mean lies above its expected value."""
    draws = draws_of(sampler, points, count, key)
    expected = np.asarray(expected, dtype=float)
    stderr = draws.std(axis=1, ddof=1) / np.sqrt(count)
    # Draws that never vary must be right to the accuracy of the reference values.
    return (draws.mean(axis=1) - expected) / np.hypot(stderr, 1e-10 * (1 + np.abs(expected)))


def assert_mean_is(sampler, points, expected, count, key=1):
    """Check the mean of each point's draws: an excess, unless the quantity has no Haar value."""
    scores = z_scores(sampler, points, expected, count, key)
    wrong = {p: float(z) for p, z in zip(points, scores, strict=True) if not abs(z) < Z_LIMIT}
    assert not wrong, f"z-scores beyond {Z_LIMIT}: {wrong}"


def excess_of(case, point, value):
    """Return the mean that draws should have where the quantity itself is `value`."""
    haar = case.haar_value(point)
    return value if haar is None else value / haar.to_float() - 1
