"""Every two-copy quantity against the brute-force twirl."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import sparse

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory.dispatch.prediction import predict_case
from dmg_dist.theory.global_ import two_copy
from tests.circuits.dopants import random_dopant
from tests.dense import gammas
from tests.theory import twirl

DEPTHS = (1, 2, 5)
ONE_WAY = random_dopant(5)
ENSEMBLES = {
    "zz-n2": Ensemble(2),
    "zz-n3": Ensemble(3, dopant=zz(0.3)),
    "lazy-swap": Ensemble(4, dopant=replace(NAMED_DOPANTS["swap"](), lazy=True)),
    "cz": Ensemble(4, dopant=NAMED_DOPANTS["cz"]()),
    "ccz": Ensemble(4, dopant=NAMED_DOPANTS["ccz"]()),
    "generic-4": Ensemble(4, dopant=random_dopant(4)),
    "generic-5": Ensemble(5, dopant=ONE_WAY),
    "symmetrised-5": Ensemble(5, dopant=replace(ONE_WAY, symmetrised=True)),
}
each_ensemble = pytest.mark.parametrize("ensemble", ENSEMBLES.values(), ids=ENSEMBLES)


def rows_of(case, points):
    return [flatten(prediction) for prediction in predict_case(case, points, memory=2**32)]


@cache
def step_of(ensemble):
    return twirl.transfer(ensemble.n, 2, ensemble.dopant).real


def values(quantity, ensemble, field="value", **point):
    rows = rows_of(Case(quantity, ensemble), [Point(t, **point) for t in DEPTHS])
    return [row[field] for row in rows]


def mean_states(ensemble):
    n, step = ensemble.n, step_of(ensemble)
    for t in DEPTHS:
        yield (twirl.twirled_vacuum(n, 2, step, t) @ twirl.commutant(n, 2)).reshape(4**n, -1)


@each_ensemble
def test_frame_potentials(ensemble):
    step = step_of(ensemble)
    unitary = [twirl.unitary_potential(step, t) for t in DEPTHS]
    state = [twirl.state_potential(ensemble.n, 2, step, t) for t in DEPTHS]
    assert values("unitary", ensemble, k=2) == pytest.approx(unitary, rel=1e-10)
    assert values("state", ensemble, k=2) == pytest.approx(state, rel=1e-10)


@each_ensemble
def test_purity_of_every_cut(ensemble):
    n, states = ensemble.n, list(mean_states(ensemble))
    for cut in range(1, n):
        shape = (2**cut, 2 ** (n - cut)) * 4
        expected = [np.einsum("abcdcbad", state.reshape(shape)) for state in states]
        assert values("purity", ensemble, cut=cut) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", ["lazy-swap", "ccz", "generic-4"])
def test_trace_distance(name):
    ensemble, size = ENSEMBLES[name], 16
    parity = np.bitwise_count(np.arange(size)) % 2
    alike = np.diag(np.equal.outer(parity, parity).ravel() * 1.0)
    swap = np.eye(size**2).reshape((size,) * 4).swapaxes(0, 1).reshape(size**2, -1)
    haar = alike + alike @ swap
    differences = (state - haar / np.trace(haar) for state in mean_states(ensemble))
    expected = [np.abs(np.linalg.eigvalsh(difference)).sum() / 2 for difference in differences]
    assert values("trace_distance", ensemble, k=2) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", list(ENSEMBLES)[1:])
def test_gap_and_relative_error(name):
    ensemble = ENSEMBLES[name]
    n, step = ensemble.n, step_of(ensemble)
    (row,) = rows_of(Case("gap", ensemble), [Point(k=2)])
    assert row["value"] == pytest.approx(1 - np.sort(np.abs(np.linalg.eigvals(step)))[-5])
    # The eigenspaces of the bridge operator, by rising nu, in the basis of the commutant.
    bridge = sum(sparse.kron(g, g, format="csr") for g in map(sparse.coo_array, gammas(n))).real
    basis = twirl.commutant(n, 2).reshape(-1, 4**n, 4**n)
    images = np.array([bridge @ element for element in basis])
    _, spaces = np.linalg.eigh(np.tensordot(basis, images, ([1, 2], [1, 2])))
    spaces *= np.sign(spaces[0])
    roots = np.sqrt([math.comb(2 * n, r) for r in range(2 * n + 1)])
    same_block = np.subtract.outer(range(2 * n + 1), range(2 * n + 1)) % 4 == 0
    haar = np.outer(roots, roots) / (same_block @ roots**2)
    powers = (spaces.T @ np.linalg.matrix_power(step, t) @ spaces for t in DEPTHS)
    expected = [np.abs(power / haar - 1)[same_block].max() for power in powers]
    assert values("relative_error", ensemble, k=2) == pytest.approx(expected, rel=1e-6)


def test_a_generic_gate_on_five_qubits_is_not_reversible():
    step = step_of(ENSEMBLES["generic-5"])
    assert np.abs(step - step.T).max() > 1e-4
    assert np.trace(step @ step) != pytest.approx(twirl.unitary_potential(step, 1), rel=1e-9)


@pytest.mark.parametrize("name", ["ccz", "generic-5"])
def test_the_shadow_channel(name):
    """lambda is the chance that U g_S U^dagger is diagonal, so it tells U from its inverse."""
    ensemble = ENSEMBLES[name]
    n, basis = ensemble.n, twirl.commutant(ensemble.n, 2)
    seen = basis[:, :: (4**n + 1) * (2**n + 1)].sum(axis=1) / 2**n
    table = two_copy.channel_eigenvalues(ensemble, DEPTHS)
    for weight in (2, 4):
        monomial = np.linalg.multi_dot(gammas(n)[:weight])
        start = basis @ np.kron(monomial, monomial.conj().T).real.ravel()
        expected = [seen @ np.linalg.matrix_power(step_of(ensemble), t) @ start for t in DEPTHS]
        assert table[:, weight] == pytest.approx(expected, rel=1e-10)
