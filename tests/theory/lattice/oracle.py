"""Two copies of a circuit as one tensor over all pairs of Pauli strings, with nothing dropped.

The matchgate twirl is the mean over all signed permutations in SO(4), which form a 3-design.
"""

import itertools
from functools import cache, lru_cache, reduce

import numpy as np

from dmg_dist.circuits.matchgates import matchgate_tableaus
from dmg_dist.inputs.clifford import clifford_matrix
from tests.circuits.fermions import to_front

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@cache
def paulis(n):
    return np.array([reduce(np.kron, string) for string in itertools.product(_PAULIS, repeat=n)])


def transfer(gate):
    strings = paulis(len(gate).bit_length() - 1)
    images = (gate @ strings @ gate.conj().T).reshape(len(strings), -1)
    return (images @ strings.conj().reshape(len(strings), -1).T).real / len(gate)


@cache
def matchgate_twirl():
    images = [
        np.multiply(order, signs)
        for order in itertools.permutations(range(1, 5))
        for signs in itertools.product((1, -1), repeat=4)
        if np.linalg.det(np.eye(4)[np.subtract(order, 1)] * signs) > 0
    ]
    transfers = [transfer(clifford_matrix(t)) for t in matchgate_tableaus(np.array(images))]
    return np.mean([np.kron(r, r) for r in transfers], axis=0).reshape([16] * 4)


@cache
def strings_in_front(modes, n):
    """Return where each Pauli string goes, and its sign, when these modes move to the front."""
    moved = transfer(to_front(modes, n))
    return np.abs(moved).argmax(axis=1), moved.sum(axis=1)


def evolved(ensemble, t, operators):
    """Return the images of operators [operator, P, Q] under t layers."""
    shape = operators.shape
    for slot in ensemble.stages[0].layer * t:
        first = slot.first
        if slot.spread:
            first, (places, signs) = 0, strings_in_front(slot.spread, ensemble.n)
            back, signs = np.argsort(places), np.outer(signs, signs)
            operators = (operators.reshape(shape) * signs)[:, back[:, None], back]
        split = (4**first, 4**slot.width, 4 ** (ensemble.n - first - slot.width))
        x, operators = operators.reshape(-1, *split, *split), 0
        if slot.doping < 1:
            twirled = np.einsum("oapbcqd,pqrs->oarbcsd", x, matchgate_twirl(), optimize=True)
            operators = (1 - slot.doping) * twirled
        for probability, gate in ensemble.dopant.mixture if slot.doping else ():
            r = transfer(gate)
            doped = np.einsum("oapbcqd,pr,qs->oarbcsd", x, r, r, optimize=True)
            operators = operators + slot.doping * probability * doped
        if slot.spread:
            operators = operators.reshape(shape)[:, places[:, None], places] * signs
    return operators.reshape(shape)


def unitary_potentials(ensemble, depths):
    """At ascending depths, for the group O, whose opening monomial leaves the operators P (x) P."""
    found = np.zeros(len(depths))
    # A few operators at a time fit the processor's cache.
    for rows in np.array_split(np.eye(4**ensemble.n), max(64**ensemble.n // 2**17, 1)):
        operators = np.array([np.diag(row) for row in rows])
        for place, (before, t) in enumerate(itertools.pairwise([0, *depths])):
            operators = evolved(ensemble, t - before, operators)
            found[place] += np.vdot(operators, operators)
    return found.tolist()


@lru_cache(maxsize=4)
def two_copy_state(ensemble, t):
    if t:
        return evolved(ensemble, 1, two_copy_state(ensemble, t - 1)[None])[0]
    vacuum = paulis(ensemble.n)[:, 0, 0].real
    operator = np.diag(vacuum)
    if ensemble.group.keeps_parity:
        operator = operator + operator[:, ::-1]
    return operator


def state_potential(ensemble, t):
    return (two_copy_state(ensemble, t) ** 2).sum() / 4**ensemble.n


def purity(ensemble, t, cut):
    return np.diag(two_copy_state(ensemble, t))[:: 4 ** (ensemble.n - cut)].sum() / 2**cut
