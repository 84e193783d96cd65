"""A sweep is one table and one grid, and slow exact solvers give way to quick approximate ones."""

import numpy as np
import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.cli.main import main
from dmg_dist.job import load_job
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateValue, ExactStatus, ExactValue, NoAnswer
from dmg_dist.theory.dispatch import fallback, registry


def printed(line):
    done = CliRunner().invoke(main, line.split())
    assert done.exit_code == 0, done.output
    return done.stdout


def test_the_grid_holds_each_row_at_its_keys():
    found = dmg_dist.grid(dmg_dist.predict(n=[16, 8], chance=[1, 0.5, 0.25], tau=[0.5, 1]))
    assert dict(found.excess.sizes) == {"chance": 3, "n": 2, "tau": 2}
    alone = dmg_dist.predict(n=8, chance=0.5, t=4).excess.item()
    assert found.excess.sel(n=8, chance=0.5, tau=0.5).item() == pytest.approx(alone)


def test_a_place_without_a_row_is_empty_and_keys_must_tell_rows_apart():
    rows = dmg_dist.predict(n=[8, 16], tau=1)
    assert np.isnan(dmg_dist.grid(rows, ["n", "t"]).value.values).tolist() == [[0, 1], [1, 0]]
    assert dmg_dist.grid(dmg_dist.predict(n=8, t=0)).value.item() == pytest.approx(17)
    with pytest.raises(dmg_dist.InputError, match="one place"):
        dmg_dist.grid(rows, "k")


def test_a_sweep_prints_one_table_in_its_own_order():
    _, header, *lines = printed("predict -n 12,8 -t 2 --dopant swap,cz").splitlines()
    assert header.split()[:2] == ["dopant", "n"]
    assert [" ".join(line.split()[:2]) for line in lines[:4]] == [
        "swap 12",
        "swap 8",
        "cz 12",
        "cz 8",
    ]


def test_a_valid_field_is_allowed_whatever_the_rows_hold():
    flags = "predict -n 8 -t 2 --format csv --fields n,excess_error,core_seconds,samples_needed"
    assert printed(flags).splitlines()[1] == "8,,,"
    assert float(printed(f"{flags} --dry-run").splitlines()[1].split(",")[2]) > 0


def test_a_slow_exact_solver_gives_way_unless_exactness_is_asked_for():
    job = {"protocol": "localized", "quantity": "state", "n": 16, "t": 5000, "dry_run": True}
    quick, exact = dmg_dist.predict(**job), dmg_dist.predict(**job, exact=True)
    assert quick.core_seconds.sum() < 45 < 180 < exact.core_seconds.sum()


class Fixed:
    """A solver with one answer for each depth."""

    entry = None

    def __init__(self, *answers):
        self.answers = answers

    def solve(self, case, points):
        return [[self.answers[point.t]] for point in points]


def test_a_solver_without_a_good_number_lets_the_next_one_try(monkeypatch):
    none = NoAnswer(ExactStatus.NO_EXACT_SOLVER, "")
    good, later, rough = (ApproximateValue(1, error, "") for error in (0.01, 0.02, 0.5))
    first, second, exact = Fixed(good, none, none), Fixed(none, later, rough), ExactValue(1)

    def assign(case, points, budget, tiers=None):
        return [registry.Assignment(tiers[0] if tiers else Fixed(*[exact] * 3), points, budget)]

    monkeypatch.setattr(fallback, "tiers_after", lambda solver: [second])
    monkeypatch.setattr(fallback, "affordable_assignments", assign)
    ((case, points),), budget = load_job({"n": 8, "t": "0:2"}).cases(), Cost(1, 1)
    asked = case, registry.Assignment(first, points, budget), budget
    assert fallback.answers_of(*asked) == [[good], [later], [rough]]
    assert fallback.answers_of(*asked, exact_too=True) == [[good], [later], [exact]]
