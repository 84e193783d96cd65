import math

import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Glued
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory import glued as glued_solver
from dmg_dist.theory.global_ import two_copy
from tests.reference import reference_rows


def plan(n, epsilon=0.01, **ensemble):
    case, point = Case("glued_plan", Ensemble(n, **ensemble)), Point(epsilon=epsilon)
    assert glued_solver.covers(case, point)
    assert glued_solver.cost(case, [point]).seconds < 10
    return flatten(glued_solver.solve(case, [point])[0][0])


def test_the_plan_counts_the_circuit_that_it_recommends():
    row = plan(1000)
    assert (row["least_patch"], row["patch"], row["patches"]) == (19, 20, 50)
    t = row["dopants_per_block"]
    assert t == two_copy.design_time(Ensemble(40), 0.01 / 1000)
    glued = Ensemble(1000, Glued(row["patch"]))
    assert row["value"] == t * len(glued.stages)
    assert row["depth"] == 2 * (40 * (t + 1) + t)
    assert f"patch = 20 and t = {t}" in row["note"]
    # A relative error of epsilon bounds the excess by about epsilon^2.
    ((exact,),) = glued_solver.solve(Case("unitary", glued), [Point(t=t, k=2)])
    assert 0 < exact.excess.to_float() < 0.01**2


@pytest.mark.parametrize("n", [51, 59, 101, 1009, 1024, 9_999_991])
def test_patches_tile_any_n_and_none_is_too_small(n):
    row = plan(n)
    assert row["patches"] * row["patch"] + row["wide_patches"] == n
    assert 0 <= row["wide_patches"] < row["patches"]
    assert math.log2(4 * n / 0.01) <= row["patch"] < 2 * row["least_patch"]
    assert f"patch = {row['patch']} and t = {row['dopants_per_block']}" in row["note"]
    widths = Glued(row["patch"]).patch_widths(n)
    assert (len(widths), widths.count(row["patch"] + 1)) == (row["patches"], row["wide_patches"])


def test_a_short_chain_is_one_global_circuit():
    (expected,) = reference_rows(quantity="design_time", n=16)
    row = plan(16)
    assert (row["value"], row["blocks"], row["block_epsilon"]) == (expected["value"], 1, 0.01)


def test_a_gaussian_dopant_has_no_plan():
    row = plan(1000, dopant=zz(0))
    assert row["value"] is None
    assert row["status"] != "ok"
