"""Any swept key is an axis."""

import numpy as np
import pytest
from matplotlib.collections import QuadMesh

import dmg_dist
from dmg_dist.records.columns import completed
from dmg_dist.views import plot
from dmg_dist.views.plot import swept
from dmg_dist.views.plot.key_axis import KeyAxis
from tests.reference import predicted

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def points_of(axes):
    return [bars[0].get_xydata().tolist() for bars in axes.containers]


def cells_of(axes):
    (mesh,) = (each for each in axes.collections if isinstance(each, QuadMesh))
    return mesh.get_array()


def test_depth_against_the_angle_is_one_panel():
    rows = predicted(quantity="depth", n=[8, 12], theta=[0.4, 0.1, 0.2])
    (axes,) = plot.draw(rows).axes
    wanted = [sorted([r["theta"], r["value"]] for r in rows if r["n"] == n) for n in (8, 12)]
    assert (points_of(axes), axes.get_xscale()) == (wanted, "log")
    assert plot.draw(rows, x="n").axes[0].get_xlabel() == "$n$"


@pytest.mark.parametrize(
    ("name", "values", "places", "is_log"),
    [
        ("doped", ["all", "25%", "50%"], [100, 25, 50], True),
        ("doped", ["centre", "2", "3", "4"], [1, 2, 3, 4], False),
        ("doped", ["2", "all"], [0, 1], False),  # By their doped_edges.
        ("chance", [0.25, 0.5, 0.75, None], [0.25, 0.5, 0.75, 1], False),
        ("density", [0, 0.01, 0.1, 1], [0, 0.01, 0.1, 1], True),
        ("state", ["0110", "1111"], [0, 1], False),
        ("graph", ["ring", "chain"], [0, 1], False),
    ],
)
def test_where_values_lie(name, values, places, is_log):
    rows = [{"quantity": "state", name: v, "doped_edges": i} for i, v in enumerate(values)]
    axis = KeyAxis(rows, name)
    assert (axis.positions(rows).tolist(), axis.is_logarithmic) == (places, is_log)


def test_names_are_ticks_and_a_depth_that_follows_n_makes_one_curve():
    (axes,) = plot.draw(predicted(quantity="gap", n=8, dopant=["zz", "cz"])).axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["zz", "cz"]
    assert len(points_of(axes)) == 1
    (axes,) = plot.draw(predicted(n=[8, 12, 16], tau=1)).axes
    assert [[x for x, _ in curve] for curve in points_of(axes)] == [[8, 12, 16]]


def test_a_colour_map_holds_each_row_in_its_cell():
    rows = predicted(n=8, t=[1, 2, 5], theta=[0.2, 0.3])
    cells = cells_of(plot.draw(rows[::-1], x="theta", y="t").axes[0])
    for row in rows:
        assert cells[[1, 2, 5].index(row["t"]), [0.2, 0.3].index(row["theta"])] == row["excess"]


def test_a_new_quantity_with_two_long_axes_is_a_map(monkeypatch):
    monkeypatch.setattr(swept, "KEY_FIELDS", (*swept.KEY_FIELDS, "place"))
    labels = {"quantity": "front", "protocol": "lattice", "method": "exact", "status": "ok", "n": 9}
    grid = [(t, place) for t in range(5) for place in range(4)]
    rows = completed({**labels, "t": t, "tau": t, "place": p, "value": t - p} for t, p in grid)
    axes = plot.draw(rows).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("place", "$t$")
    assert (cells_of(axes) == np.subtract.outer(range(5), range(4))).all()


def test_many_curves_get_several_panels_and_legends_lie_outside():
    figure = plot.draw(predicted(n=[6, 8, 10, 12], theta=[0.2, 0.3, 0.4], t="1:4"))
    figure.draw_without_rendering()
    assert len(figure.axes) == 3
    for axes in figure.axes:
        legend = axes.get_legend().get_window_extent()
        assert legend.x1 <= figure.bbox.x1
        assert not any(legend.overlaps(other.bbox) for other in figure.axes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x": "thetta"}, "x: 'thetta' is no key.*theta"),
        ({"y": "excess"}, "y: 'excess' is no key"),
        ({"x": "t", "y": "tau"}, "two different keys"),
        ({"x": "cut"}, "have no cut.*vary: t"),
        ({"x": "n"}, "n has one value"),
        ({"y": "t"}, "two swept keys"),
        ({"x": "t", "collapse": True}, "own axes"),
        ({"collapse": True}, "two sizes"),
    ],
)
def test_bad_axes(options, cause):
    with pytest.raises(dmg_dist.InputError, match=cause):
        dmg_dist.plot(dmg_dist.predict(n=8, t=[1, 2]), **options)


def test_the_collapse_is_drawn_with_the_fitted_exponent():
    table = dmg_dist.predict(n=[16, 32, 64], tau="0.25:2:0.25")
    z = float(dmg_dist.fit(table).z[-1])
    (axes,) = dmg_dist.plot(table, collapse=True).axes
    ends = [line.get_xdata()[-1] for line in axes.lines if line.get_label().startswith("n =")]
    assert ends == pytest.approx([2 * n / n**z for n in (16, 32, 64)])
