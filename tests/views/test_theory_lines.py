"""A line of theory passes through theory's values, and a mark says what the table says."""

import numpy as np
import pytest

import dmg_dist
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.views import plot
from tests.reference import exact, predicted


def solid_lines(figure):
    lines = [line for line in figure.axes[0].lines if line.get_linestyle() == "-"]
    return [line for line in lines if len(line.get_xdata())]


def sampled(row, **changes):
    """Return a sampled row that sits on a predicted one."""
    found = {"method": "clifford", "exact_excess": row["excess"], "exact_value": row["value"]}
    return {**row, **found, "excess_stderr": row["excess"] / 2, **changes}


@pytest.mark.parametrize("protocol", ["global", "localized"])
def test_the_line_between_two_depths_holds_the_exact_values(protocol):
    keys, scale = {"protocol": protocol, "n": 6}, 36 if protocol == "localized" else 6
    (line,) = solid_lines(dmg_dist.plot(dmg_dist.predict(t=[1, 12], **keys)))
    assert line.get_xdata() * scale == pytest.approx(np.arange(1, 13))
    assert line.get_ydata() == pytest.approx(exact("excess", t="1:12", **keys))


def test_distant_depths_are_not_joined_where_theory_cannot_fill_them_in():
    figure = dmg_dist.plot(dmg_dist.predict(n=6, t=[1, 2, 12], dopant=zz(0.7).matrix))
    (line,) = solid_lines(figure)
    assert np.isnan(line.get_ydata()).tolist() == [False, False, True, False]


def test_the_band_of_an_approximation_breaks_where_its_line_does():
    rows = predicted(n=8, t=[1, 2, 12])
    rough = [{**row, "status": "approximate", "excess_error": row["excess"] / 5} for row in rows]
    band, bars = plot.draw(rough).axes[0].collections
    spans = [np.ptp(path.vertices[:, 0]) for path in band.get_paths()]
    assert max(spans) == pytest.approx(1 / 8)
    ends = [[12 / 8, share * rows[2]["excess"]] for share in (0.8, 1.2)]
    np.testing.assert_allclose(bars.get_segments(), [ends])


@pytest.mark.parametrize("quantity", ["participation", "unitary", "trace_distance"])
def test_a_curve_that_is_zero_is_a_line_of_text(quantity):
    figure = dmg_dist.plot(dmg_dist.predict(quantity=quantity, k=[1, 2], n=8, t=[0, 4]))
    assert "is 0 throughout" in figure.get_supxlabel()
    assert len(figure.axes) == 1 and np.nanmin(solid_lines(figure)[-1].get_ydata()) > 0


def test_a_panel_without_values_says_why():
    (words,) = plot.draw(predicted(quantity="depth", n=4, theta=0)).axes[0].texts
    assert "never_converges" in words.get_text()


def test_only_a_row_that_is_an_upper_bound_is_drawn_as_one():
    first, second = predicted(n=8, t=[1, 2])
    rows = [sampled(first, upper_bound=9), sampled(second, upper_bound=7, status="upper_bound")]
    axes = plot.draw(rows).axes[0]
    (bounds,) = [line for line in axes.lines if line.get_marker() == "v" and len(line.get_xdata())]
    assert bounds.get_ydata().tolist() == [7]
    assert axes.containers[0][0].get_ydata().tolist() == [first["excess"]]
