"""Means on strips against the exact solvers, and against values from an independent program."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import Lattice, Localized, OwnCircuit, Probabilistic
from dmg_dist.circuits.states import GhzBlock, InputState
from dmg_dist.circuits.states.blocks import ONE, DenseBlock
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.purity import Purity
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory import small
from dmg_dist.theory.lattice import exact
from dmg_dist.theory.solver import UnsolvedMean
from dmg_dist.theory.strip import solver, tilt
from dmg_dist.theory.strip.curves import Allowance, readings
from dmg_dist.theory.strip.evolution import Evolution
from tests.own_circuits import random_gate
from tests.reference import predicted

QUANTITIES = ("state", "purity", "participation", "antiflatness")
SWAP = NAMED_DOPANTS["swap"]()


def points_of(quantity, depths, cut=3):
    return [Point(t=t, cut=cut) if quantity == "purity" else Point(t=t, k=2) for t in depths]


def assert_agrees(case, points, oracle, most_error=0.0101):
    """Check that each error holds, and is small."""
    assert all(solver.covers(case, point) for point in points)
    for (ours,), (theirs,) in zip(solver.solve(case, points), oracle(case, points), strict=True):
        found, error, wanted = (
            x.to_float() for x in (ours.excess, ours.excess_error, theirs.excess)
        )
        assert abs(found - wanted) <= error + 1e-12
        assert error <= most_error * abs(wanted) + 1e-12


def random_input(rng, n):
    sector = rng.normal(size=4) + 1j * rng.normal(size=4)
    block = DenseBlock(1, (sector / np.linalg.norm(sector)).astype("<c16").tobytes())
    blocks = [GhzBlock(n - 4), block, ONE] if n % 2 == 0 else [block, GhzBlock(n - 3)]
    return InputState.product_of(blocks)


@pytest.mark.parametrize("seed", range(12))
def test_random_lattices_agree_with_the_exact_solver(seed):
    rng = np.random.default_rng(seed)
    graph, n = [(Graph(), 7), (Graph("ring"), 8), (Graph("2x4"), 8)][seed % 3]
    edges = graph.edges(n)
    doped = tuple(edges[index] for index in rng.choice(len(edges), rng.integers(1, 4), False))
    dopants = [zz(), zz(rng.uniform(0.2, 0.7)), random_gate(rng, 2), SWAP]
    dopant = dopants[rng.integers(4) if seed % 3 < 2 else 0].with_chance(rng.choice([1, 0.6]))
    state = random_input(rng, n) if rng.random() < 0.5 else None
    case = Case(QUANTITIES[seed % 4], Ensemble(n, Lattice(graph, doped), dopant), input_state=state)
    assert_agrees(case, points_of(QUANTITIES[seed % 4], [1, 2, 7, 15]), exact.solve)


@pytest.mark.parametrize("quantity", QUANTITIES[:3])
@pytest.mark.parametrize(
    "ensemble",
    [
        Ensemble(8, Probabilistic(5.0)),
        Ensemble(8, Localized(placement="replace"), SWAP),
        Ensemble(7, Localized(2), NAMED_DOPANTS["ccz"]()),
        Ensemble(7, Localized(3), zz(0.4).with_chance(0.5)),
    ],
    ids=["probabilistic", "stalled", "ccz", "last_dopant"],
)
def test_the_protocols_agree_with_the_exact_solver(ensemble, quantity):
    assert_agrees(Case(quantity, ensemble), points_of(quantity, [2, 9]), exact.solve, 0.05)


def own_circuit(name, n=6):
    bonds = [(mode, mode + 1) for mode in range(n - 1)]
    staircase = (*map(HaarGate, bonds), DopantGate((3, 1), chance=0.7))
    turns = [Rotation.about((m, m + 1), 0, math.pi) for m in range(2 * n - 1)]
    stage = {
        "staircase": Stage((), (staircase,)),
        "varying": Stage((), (staircase, staircase[::-1], (FixedGate((0, 1), SWAP),)), 1),
        "rotations": Stage((), ((*turns, Rotation.about((2, 3, 4, 7), 0, math.pi)),)),
    }[name]
    return Ensemble(n, OwnCircuit(stage, name, is_twirled=True))


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("name", ["staircase", "varying", "rotations"])
def test_own_circuits_agree_with_the_solver_of_small_ones(name, quantity):
    state = InputState.ghz(6) if quantity in ("state", "purity") else None
    case = Case(quantity, own_circuit(name), input_state=state)
    assert_agrees(case, points_of(quantity, [1, 2, 3, 4, 9], cut=2), small.solve)


def test_a_sum_of_the_users_own_agrees_with_the_exact_solver():
    @dataclass(frozen=True)
    class PairsOfZs(Purity):
        name = "pairs_of_zs"

        def identity(self):
            return self.name

        def two_copy_form(self, n, point):
            return MonomialSum(Scaled(1.0), within=5, diagonal=True, weight=4)

        def haar(self, n, point):
            return Scaled(10 / (2 ** (n - 1) + 1))

    case = Case(PairsOfZs(), Ensemble(8, Lattice(doped=2)))
    assert_agrees(case, [Point(t=t, cut=5) for t in (1, 6)], exact.solve)


@pytest.mark.parametrize("quantity", ["state", "purity"])
def test_a_cross_term_on_all_modes_stays_within_the_error(quantity):
    ensemble = Ensemble(8, Lattice(doped="all"), zz(math.pi / 8), "SO")
    assert_agrees(Case(quantity, ensemble), points_of(quantity, [2, 5]), exact.solve, 0.08)


@pytest.mark.parametrize(
    "ensemble",
    [
        Ensemble(30, Probabilistic(8.0), zz(0.3)),
        Ensemble(30, Lattice(Graph("2x15"), "all"), zz(0.3)),
        Ensemble(64, Lattice(Graph("square"), 4)),
        Ensemble(4096, Lattice(doped=1)),
    ],
    ids=["dopants_in_a_row", "closed_plaquettes", "wide", "slow"],
)
def test_what_is_out_of_reach_is_not_covered(ensemble):
    assert not solver.covers(Case("state", ensemble), Point(t=10**6, k=2))


@pytest.mark.parametrize(
    ("keys", "excess", "rounding"),
    [
        ({"n": 32, "doped": "all", "quantity": "state", "k": 2, "t": 8}, 0.0002904, 1e-7),
        ({"n": 32, "doped": "all", "quantity": "purity", "cut": 16, "t": 20}, 0.01782, 1e-5),
        ({"n": 64, "doped": 6, "quantity": "state", "k": 2, "t": 20}, 0.123, 0.002),
        ({"n": 256, "doped": "all", "quantity": "state", "k": 2, "t": 8}, 0.003677, 1e-6),
    ],
)
def test_predict_gives_the_values_of_an_independent_program(keys, excess, rounding):
    (row,) = predicted(protocol="lattice", **keys)
    assert row["status"] == "approximate"
    assert abs(row["excess"] - excess) <= row["excess_error"] + rounding
    assert row["excess_error"] <= 0.01 * excess


@pytest.mark.parametrize("quantity", ["state", "purity"])
def test_late_depths_are_continued_and_not_walked(quantity, monkeypatch):
    layers, advance = [], Evolution.advance
    monkeypatch.setattr(Evolution, "advance", lambda *given: layers.append(advance(*given)))
    case = Case(quantity, Ensemble(6, Lattice(doped=1), zz().with_chance(0.02)))
    assert_agrees(case, points_of(quantity, [2500]), exact.solve)
    assert len(layers) < 2500


def test_a_negligible_excess_ends_the_evolution():
    ((found,),) = solver.solve(Case("state", Ensemble(8, Lattice(doped="all"))), [Point(10**9, 2)])
    assert (found.excess.to_float(), found.excess_error.to_float()) == (0, 1e-30)


def test_a_purity_keeps_its_digits_under_slower_odd_monomials():
    case = Case("purity", Ensemble(10, Lattice(doped="all")))
    assert_agrees(case, points_of("purity", [26], cut=5), exact.solve)


def purity_at_one_cutoff(case, point, cutoff, monkeypatch, *, is_plain):
    def read(mean, _):
        mean = mean._replace(inside=None) if is_plain else mean
        return readings(mean, [point.t], cutoff, Allowance(math.inf))

    monkeypatch.setattr(solver, "_refined", read)
    return solver.solve(case, [point])[0][0].excess.to_float()


@pytest.mark.parametrize(
    ("n", "undoped", "t", "cutoff", "tolerance"), [(12, 3, 30, 1e-2, 0.15), (32, 5, 36, 1e-4, 0.01)]
)
def test_a_coarse_cutoff_keeps_the_slowest_modes_of_a_purity(
    n, undoped, t, cutoff, tolerance, monkeypatch
):
    doped = tuple((mode, mode + 1) for mode in range(undoped, n - 1 - undoped))
    case, point = Case("purity", Ensemble(n, Lattice(doped=doped))), Point(t=t, cut=n // 2)
    found = functools.partial(purity_at_one_cutoff, case, point, monkeypatch=monkeypatch)
    if n <= 12:
        wanted = exact.solve(case, [point])[0][0].excess.to_float()
    else:
        wanted = found(1e-11, is_plain=True)
    assert found(cutoff, is_plain=False) == pytest.approx(wanted, rel=tolerance)
    assert found(cutoff, is_plain=True) != pytest.approx(wanted, rel=0.25)


@pytest.mark.parametrize(("undoped", "has_number"), [(0, True), (5, False)])
def test_without_a_tilt_a_late_purity_needs_pairs_that_decay_fast(undoped, has_number, monkeypatch):
    monkeypatch.setattr(tilt, "_FURTHEST_END", 0)
    monkeypatch.setattr(solver, "_CUTOFFS", (1e-5, 3e-6))
    doped = tuple((mode, mode + 1) for mode in range(undoped, 47 - undoped))
    ((found,),) = solver.solve(
        Case("purity", Ensemble(48, Lattice(doped=doped))), [Point(t=32, cut=24)]
    )
    assert isinstance(found, UnsolvedMean) != has_number


@pytest.mark.parametrize("cut", [130, 171])
def test_the_light_cone_gives_the_purity_of_a_long_strip(cut, monkeypatch):
    state = InputState.product_of([GhzBlock(6)] * 50)
    case = Case("purity", Ensemble(300, Lattice(doped=70)), input_state=state)
    points = points_of("purity", [1, 4], cut)
    assert solver._curves(case, points)[0].cone
    found = solver.solve(case, points)
    monkeypatch.setattr(solver, "light_cone", lambda *_: None)
    for (ours,), (whole,) in zip(found, solver.solve(case, points), strict=True):
        assert ours.excess.log10() == pytest.approx(whole.excess.log10(), abs=1e-4)


@pytest.mark.parametrize("quantity", ["state", "participation"])
def test_two_short_strips_give_a_long_one(quantity, monkeypatch):
    doped = tuple((mode, mode + 1) for mode in range(5, 238, 3))
    case = Case(
        quantity, Ensemble(240, Lattice(doped=doped)), input_state=InputState.of_bits("01" * 120)
    )

    def whole(case, points):
        with monkeypatch.context() as patch:
            patch.setattr(solver, "_pattern_of", lambda _: None)
            return solver.solve(case, points)

    points = points_of(quantity, [2, 4])
    assert "extended in n" in solver.solve(case, points[:1])[0][0].note
    assert_agrees(case, points, whole)


def test_a_ring_is_not_extended():
    ring = Case("state", Ensemble(400, Lattice(Graph("ring"), "all")))
    chain = replace(ring, ensemble=Ensemble(400, Lattice(doped="all")))
    assert solver._pattern_of(chain) and not solver._pattern_of(ring)


def test_no_number_is_given_without_convergence(monkeypatch):
    case, points = Case("state", Ensemble(16, Lattice(doped=2))), points_of("state", [1, 30])
    monkeypatch.setattr(solver, "_CUTOFFS", (0.1, 1e-6))
    (_,), (late,) = solver.solve(case, points)
    assert isinstance(late, UnsolvedMean) and "did not converge" in late.note
