"""Each z-test has a false-alarm rate of 7e-6."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from dmg_dist.circuits.drawing import clifford_tableau
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Global, Glued
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory import glued as glued_solver
from dmg_dist.theory.global_ import two_copy
from tests.circuits.dopants import random_dopant
from tests.reference import case_of, point_of, reference_rows
from tests.samplers.contract import Z_LIMIT


def solved(quantity, ensemble, solver=glued_solver, **point):
    return flatten(solver.solve(Case(quantity, ensemble), [Point(**point)])[0][0])


def monomial_images(ensemble, t, rows):
    """Return the images of vectors over all 4^n monomials, indexed by their bits."""
    for stage in ensemble.stages:
        slot = stage.opening[0]
        weights = np.bitwise_count(np.arange(4**slot.width))
        step = two_copy.weight_transition(slot.width, ensemble.dopant)
        block = np.linalg.matrix_power(step, t)[np.ix_(weights, weights)]
        split = rows.reshape(len(rows) * 4**slot.first, len(block), -1)
        moved = np.tensordot(split, block / np.bincount(weights)[weights], (1, 0))
        rows = moved.swapaxes(1, 2).reshape(rows.shape)
    return rows


def vacuum_strings(n):
    strings = np.arange(4**n)
    return ((strings ^ strings >> 1) & 4**n // 3 == 0) * 1.0


def haar_block_excess(n, patch):
    """Return the unitary excess with Haar blocks, as a fraction, from the Weingarten weights.

    A patch's monomial is empty, full, otherwise even or odd. F is the trace of the product of the
    two layers' twirls, a sum over the class of each block.
    """
    sizes = [1, 1, 4**patch // 2 - 2, 4**patch // 2]
    block_sizes = [1, 1, 16**patch // 2 - 2, 16**patch // 2]
    states = [(a, b) for a in range(4) for b in range(4)]

    def joined(a, b):
        return 3 if (a == 3) != (b == 3) else a if a == b < 2 else 2

    link = np.array(
        [
            [
                Fraction(sizes[c] * sizes[d], block_sizes[joined(a, c)])
                * (joined(a, c) == joined(b, d))
                for c, d in states
            ]
            for a, b in states
        ]
    )
    ends = np.array([int(a == b) for a, b in states], dtype=object)
    row = ends * [sizes[a] for a, _ in states]
    for _ in range(n // patch - 1):
        row = row @ link
    return (row @ (ends * [Fraction(1, sizes[a]) for a, _ in states])) / 4 - 1


def test_reference_rows():
    for row in reference_rows(protocol="glued"):
        ((answer,),) = glued_solver.solve(case_of(row), [point_of(row)])
        assert answer.excess.to_float() == pytest.approx(row["excess"], rel=1e-10)


@pytest.mark.parametrize(
    "dopant", [zz(0.3), random_dopant(3), replace(NAMED_DOPANTS["cz"](), lazy=True)]
)
@pytest.mark.parametrize("n", [6, 7, 8, 9])
def test_state_and_every_purity_equal_the_chain_on_all_monomials(dopant, n):
    ensemble = Ensemble(n, Glued(2), dopant)
    (x,) = monomial_images(ensemble, 2, vacuum_strings(n)[None])
    assert solved("state", ensemble, t=2, k=2)["value"] == pytest.approx(x @ x / 4**n, rel=1e-11)
    for cut in range(1, n):
        purity = x[:: 4 ** (n - cut)].sum() / 2**cut
        assert solved("purity", ensemble, t=2, cut=cut)["value"] == pytest.approx(purity, rel=1e-11)


def test_shadow_channel_of_three_unequal_patches():
    ensemble, monomials = Ensemble(7, Glued(2)), np.zeros((3, 14), dtype=bool)
    for row, majoranas in zip(monomials, ([0, 1], [3, 12], [2, 8, 9, 13]), strict=True):
        row[majoranas] = True
    rows = (monomials @ 2 ** np.arange(14)[::-1])[:, None] == np.arange(4**7)
    (chances,) = glued_solver.channel_eigenvalues(ensemble, [2], monomials)
    assert chances == pytest.approx(monomial_images(ensemble, 2, rows) @ vacuum_strings(7))


@pytest.mark.parametrize("quantity", ["unitary", "state", "purity"])
def test_one_block_is_the_global_protocol(quantity):
    glued = Ensemble(12, Glued(6), NAMED_DOPANTS["ccz"](), "SO")
    point = {"t": 9, "cut": 5} if quantity == "purity" else {"t": 9, "k": 2}
    expected = solved(quantity, replace(glued, protocol=Global()), two_copy, **point)
    answer = solved(quantity, glued, **point)
    assert [answer["value"], answer["excess"]] == pytest.approx(
        [expected["value"], expected["excess"]], rel=1e-10
    )


@pytest.mark.parametrize(("n", "patch"), [(8, 2), (12, 4), (21, 3), (120, 3), (96, 16), (120, 30)])
def test_deep_blocks_give_the_exact_excess_of_haar_blocks(n, patch):
    excess = solved("unitary", Ensemble(n, Glued(patch)), t=10**9, k=2)["excess"]
    assert excess == pytest.approx(float(haar_block_excess(n, patch)), rel=1e-5, abs=0)


def test_purities_far_along_the_chain_agree_with_drawn_circuits():
    ensemble, rng = Ensemble(12, Glued(2)), np.random.default_rng(0)
    cuts = (1, 6, 7, 8, 9, 11)
    samples = []
    for _ in range(1000):
        # In echelon form, the stabilizers that lie beyond a cut generate all that do.
        stabilizers = clifford_tableau(ensemble, 1, rng).to_stabilizers(canonicalize=True)
        starts = np.array([stabilizer.pauli_indices()[0] for stabilizer in stabilizers])
        samples.append([2.0 ** ((starts >= cut).sum() - 12 + cut) for cut in cuts])
    exact = [solved("purity", ensemble, t=1, cut=cut)["value"] for cut in cuts]
    scores = (np.mean(samples, axis=0) - exact) / np.std(samples, axis=0) * 1000**0.5
    assert np.abs(scores).max() < Z_LIMIT


def test_a_long_shallow_chain_does_not_overflow():
    logs = [solved("state", Ensemble(n, Glued(2)), t=0, k=2) for n in (2000, 4000, 6000)]
    first, second, third = (row["log10_excess"] for row in logs)
    assert 308 < third < math.inf
    assert third - second == pytest.approx(second - first, rel=1e-9)
