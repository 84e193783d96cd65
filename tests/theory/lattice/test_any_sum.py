"""A sum over monomials that the package does not know, from any input, by both exact engines."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import monomial_bits
from dmg_dist.circuits.protocols import Global, Glued
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import MonomialSum, StateProperty
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.record import flatten
from dmg_dist.theory import glued
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.lattice import exact
from tests.states.oracle import case_of, random_state
from tests.theory.lattice import oracle
from tests.theory.lattice.test_own_layers import random_layer

STRINGS = np.indices([4] * 4).reshape(4, -1).T
MONOMIALS = monomial_bits(np.isin(STRINGS, (1, 2)), STRINGS >= 2)
WEIGHTS, IS_DIAGONAL = MONOMIALS.sum(axis=1), np.isin(STRINGS, (0, 3)).all(axis=1)
FORMS = [
    MonomialSum(Scaled(0.5), within, diagonal, weight, offset=1.0)
    for within in (1, 3)
    for diagonal in (False, True)
    for weight in (None, 2, 3, 4)
]


def members(form):
    inside = ~MONOMIALS[:, 2 * form.within :].any(axis=1)
    has_weight = WEIGHTS % 2 == 0 if form.weight is None else form.weight == WEIGHTS
    return inside & has_weight & (IS_DIAGONAL | (not form.diagonal))


@dataclass(frozen=True)
class AnySum(StateProperty):
    """The point's `cut` is the number of a form."""

    name = "any_sum"

    def two_copy_form(self, n, point):
        return FORMS[point.cut]

    def haar(self, n, point):
        squares = np.where(WEIGHTS == 0, 1, (WEIGHTS % 2 == 0) / 9)
        return Scaled(1 + squares[members(FORMS[point.cut])].sum() / 2)

    def copies(self, point):
        return 2

    def of_amplitudes(self, states, point):
        raise NotImplementedError


def values(solver, case, points):
    assert all(solver.covers(case, point) for point in points)
    return [flatten(answer)["value"] for (answer,) in solver.solve(case, points)]


def points_at(t):
    return [Point(t=t, cut=index) for index in range(len(FORMS))]


def input_of(vector):
    return case_of(quantity="state", n=4, t=1, state=vector)[0].input_state


@pytest.mark.parametrize("seed", range(14))
def test_own_layers_equal_the_full_two_copy_average(seed):
    ensemble = random_layer(4, seed, "O")
    vector = random_state(4, seed, seed % 2) if seed % 5 else np.eye(16)[0]
    case = Case(AnySum(), ensemble, input_state=input_of(vector))
    squares = np.einsum("i,pij,j->p", vector.conj(), oracle.paulis(4), vector).real ** 2
    for t in (0, 1, 3):
        (operator,) = oracle.evolved(ensemble, t, np.diag(squares)[None])
        expected = [1 + np.diag(operator)[members(form)].sum() / 2 for form in FORMS]
        assert values(exact, case, points_at(t)) == pytest.approx(expected, rel=1e-10)
        potential = values(exact, replace(case, quantity="state"), [Point(t=t, k=2)])
        assert potential == pytest.approx([(operator**2).sum() / 256], rel=1e-10)


@pytest.mark.parametrize("vector", [np.eye(16)[0], random_state(4, 1)])
def test_one_glued_block_equals_the_global_protocol(vector):
    block, whole = (
        Case(AnySum(), Ensemble(4, protocol), input_state=input_of(vector))
        for protocol in (Glued(2), Global())
    )
    expected = values(two_copy, whole, points_at(2))
    assert values(glued, block, points_at(2)) == pytest.approx(expected, rel=1e-10)
