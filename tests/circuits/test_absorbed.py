"""Opening monomials that a circuit makes itself, against its dense two-copy average."""

import math
from dataclasses import replace

import numpy as np

from dmg_dist.circuits.absorbed import absorbing_depth
from dmg_dist.circuits.equivalence import twirled
from dmg_dist.circuits.operations import FixedGate, Rotation
from tests import own_circuits as oracle
from tests.samplers.test_own_circuits import CZ, own, uniform
from tests.samplers.test_signed import choices, random_clifford, random_monomial, turn

N = 3


def is_unchanged_by_monomials(ensemble, t, rng):
    """Say whether two copies of a random matrix end the same after any pair of Majoranas."""
    start = rng.normal(size=(4**N, 4**N))
    pairs = [oracle.product(N, (j, j + 1)) for j in range(2 * N - 1)]
    moved = np.array([start, *(np.kron(p, p) @ start @ np.kron(p, p).conj().T for p in pairs)])
    for operation in ensemble.stages[0].operations(t):
        doubled = [(np.kron(gate, gate), weight) for gate, weight in choices(operation, ensemble)]
        moved = sum(weight * gate @ moved @ gate.conj().T for gate, weight in doubled)
    return np.allclose(moved, moved[0])


def test_random_circuits_make_the_monomial_at_the_depth_that_is_found():
    depths = []
    for seed in range(24):
        rng = np.random.default_rng(seed)
        layer = [uniform(*random_monomial(rng, N)) for _ in range(3 + 3 * (seed % 2))]
        layer += [FixedGate(rng.permutation(N)[:2].tolist(), random_clifford(rng, 2))]
        layer += [turn(*random_monomial(rng, N))]
        other = [Rotation.about((0, 1), 0.3, 0.3), turn(1, 2, chance=0.5)][seed % 4 // 2]
        layer += [other] * (seed % 2)
        ensemble = own(N, tuple(layer[i] for i in rng.permutation(len(layer))))
        depth = absorbing_depth(ensemble.stages[0], N, ensemble.dopant)
        depths.append(depth)
        assert not depth or is_unchanged_by_monomials(ensemble, depth, rng), seed
        # Without the gates that stop monomials, no smaller depth will do.
        if seed % 2 == 0:
            assert not is_unchanged_by_monomials(ensemble, (depth or 4) - 1, rng), seed
    assert {None, 1, 2} <= set(depths)


def test_fixed_gates_between_the_rotations_do_not_hide_the_monomial():
    n = 40
    fixed = tuple(FixedGate((j, j + 1), CZ) for j in range(n - 1))
    rotations = tuple(uniform(j, j + 1) for j in range(2 * n - 1))
    assert twirled(own(n, fixed + rotations)).least_depth == 1
    narrow = replace(rotations[7], high=math.pi / 3)
    assert twirled(own(n, (*fixed, *rotations[:7], narrow, *rotations[8:]))) is None
