from fractions import Fraction

import numpy as np
import pytest

from dmg_dist.errors import RunError
from dmg_dist.stats.estimates import running_estimate
from dmg_dist.stats.summary import LEVELS, PARTS, STATISTICS, Summary
from tests.stats.laws import LAWS, summary_of


def mixed_draws(seed, count):
    rng = np.random.default_rng(seed)
    rows = [draw(rng, count) for draw, _ in LAWS.values()]
    return np.array([*rows, np.zeros(count), -rows[2], 1e9 + rows[0], 1e-200 * rows[2]])


def by_definition(values, first):
    """Every statistic, in exact rational arithmetic."""
    exponent = int(np.frexp(abs(values).max())[1])
    draws = [Fraction(value) / Fraction(2) ** exponent for value in values]
    mean = sum(draws) / len(draws)
    found = {"count": len(draws), "exponent": exponent, "mean": mean}
    found |= {f"m{p}": sum((x - mean) ** p for x in draws) for p in (2, 3, 4)}
    for part in range(PARTS):
        own = [x - mean for i, x in enumerate(draws, first) if i % PARTS == part]
        found |= {f"part_count_{part}": len(own), f"part_sum_{part}": sum(own)}
    for side, signed in (("high", draws), ("low", [-x for x in draws])):
        for j, level in enumerate(sorted(set(signed), reverse=True)[:LEVELS]):
            found |= {f"{side}_level_{j}": level, f"{side}_count_{j}": signed.count(level)}
    return np.array([float(found.get(name, 0)) for name in STATISTICS])


@pytest.mark.parametrize("seed", range(8))
def test_any_split_gives_the_statistics_of_the_definition(seed):
    rng = np.random.default_rng(seed)
    count, first = int(rng.integers(1, 200)), int(rng.integers(100))
    values = mixed_draws(seed, count)
    cuts = [0, *sorted(rng.integers(0, count, seed)), count]
    total = Summary.empty(len(values))
    for piece in rng.permutation(len(cuts) - 1):
        total += summary_of(values[:, cuts[piece] : cuts[piece + 1]], first + cuts[piece])
    for row, draws in zip(total.table, values, strict=True):
        # A mean of 1e9 is held to 1e-7, which is all that its merges can know of it.
        spread = np.ptp(draws) / max(abs(draws).max(), 1e-300)
        expected = by_definition(draws, first)
        np.testing.assert_allclose(row, expected, rtol=1e-12, atol=1e-13)
        np.testing.assert_allclose(row[3], expected[3], rtol=1e-14 / max(spread, 1e-12))


@pytest.mark.parametrize("count", [1, 7, 9, 130, 8192])
def test_a_row_is_the_same_to_the_bit_whatever_rows_are_beside_it(count):
    early, late = mixed_draws(0, count), mixed_draws(1, count)
    together = summary_of(early, 3) + summary_of(np.asfortranarray(late), 3 + count)
    for row in range(len(early)):
        alone = summary_of(early[row], 3) + summary_of(late[row], 3 + count)
        assert alone.table.tobytes() == together[[row]].table.tobytes()


def test_an_empty_summary_is_an_exact_identity():
    summary = summary_of(mixed_draws(0, 50), exponent=-3000)
    nothing = Summary.empty(len(summary))
    assert (summary + nothing).table.tobytes() == summary.table.tobytes()
    assert (nothing + summary).table.tobytes() == summary.table.tobytes()
    assert not (nothing + nothing).table.any()
    assert len(Summary.empty(0) + Summary.empty(0)) == 0


@pytest.mark.parametrize("value", [0.1, -1 / 3, 1e-200, 5e-324, 1.7e308])
def test_constant_draws_have_exactly_no_variance(value):
    total = summary_of([value] * 7) + summary_of([value] * 1000, 7)
    assert not total.central_sums.any()
    assert [column.item() for column in running_estimate(total)] == [value, 0]


def test_exponents_only_change_the_unit():
    early, late = mixed_draws(0, 60)[:4], mixed_draws(1, 40)[:4]
    plain = summary_of(early) + summary_of(late, 60)
    huge = summary_of(early, exponent=10**7) + summary_of(late / 2**40, 60, exponent=10**7 + 40)
    assert (huge.exponent == plain.exponent + 10**7).all()
    assert (huge.table[:, 2:] == plain.table[:, 2:]).all()


def test_a_batch_of_zeros_does_not_flush_tiny_draws():
    values = np.array([0, 0, 1, 3.0])
    for total in (
        summary_of(values[:2]) + summary_of(1e-200 * values[2:], 2),
        summary_of(1e-200 * values[2:], 2) + summary_of(values[:2], exponent=500),
    ):
        expected = [[values.mean()], [values.std(ddof=1) / 2]]
        np.testing.assert_allclose(1e200 * np.array(running_estimate(total)), expected)


def test_draws_of_wildly_different_size_keep_their_count():
    total = summary_of([1, 2, 3]) + summary_of([1], 3, exponent=5000)
    assert total.mean.item() == 0.125
    assert total.tails[1][0, :, :2].tolist() == [[1, 3], [3, 1]]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_draw_that_is_not_finite_is_an_error(bad):
    with pytest.raises(RunError, match="not finite"):
        summary_of([1, bad, 2])
