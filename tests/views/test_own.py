"""Rows of a user's own circuits and quantities are labelled, and told apart."""

import pytest

import dmg_dist
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.records.columns import completed
from dmg_dist.views import plot
from dmg_dist.views.formats import as_dataset, rows_of
from dmg_dist.views.tables import as_table
from tests.reference import predicted
from tests.stats.test_own_circuits import spelt_out, staircase
from tests.views.test_pictures import legend_of


class Spread(Quantity):
    name, title, symbol, plot = "spread_in_a_plot", "Spread", "width", "value"


def title_of(axes):
    return " ".join(axes.get_title().split())


def test_a_circuit_has_one_panel_for_all_its_sizes():
    rows = [
        row for each in (spelt_out, staircase) for row in predicted(circuit=each, n=[5, 6], t="1:3")
    ]
    first, second = dmg_dist.plot(as_dataset(completed(rows))).axes
    assert "circuit spelt_out" in title_of(first) and "circuit staircase" in title_of(second)
    assert {"n = 5", "n = 6", "large-$n$ law (conjecture)"} <= set(legend_of(second))
    assert "large-$n$ law" in legend_of(first)
    assert first.get_xlabel().endswith("$t/n$")
    assert "unitary, " in as_table(rows) and rows[0]["circuit"] in as_table(rows)
    (axes,) = plot.draw([row | {"depth_scale": 36} for row in rows[:3]]).axes
    assert axes.get_xlabel().endswith("depth_scale")


def test_chance_and_floquet_are_told_apart():
    usual = predicted(n=6, t=[1, 2])
    repeated = [row | {"floquet": True} for row in usual]
    rows = rows_of(
        as_dataset(completed([*usual, *repeated, *predicted(n=6, t=[1, 2], chance=0.3)]))
    )
    (axes,) = plot.draw(rows, x="t").axes
    curves = {"floquet = no, chance = 1", "floquet, chance = 1", "floquet = no, chance = 0.3"}
    assert curves <= {" ".join(text.split()) for text in legend_of(axes)}
    assert as_table(rows).splitlines()[1].split()[:2] == ["floquet", "chance"]


@pytest.mark.parametrize(
    ("label", "title", "symbol"),
    [
        ("spread_in_a_plot(power=3)", "Spread, power=3, global", "width"),
        ("unknown_here", "Unknown here, global", r"unknown here / Haar $-\ 1$"),
    ],
)
def test_a_users_quantity(label, title, symbol):
    rows = [row | {"quantity": label} for row in predicted(quantity="purity", n=6, t=[1, 2])]
    figure = plot.draw(rows)
    assert title_of(figure.axes[0]) == f"{title}, cut = 3, n = 6"
    assert figure.axes[0].get_ylabel() == symbol
    assert plot.picture(figure, "png", dpi=50) and as_table(rows).startswith(f"{label}, global")
