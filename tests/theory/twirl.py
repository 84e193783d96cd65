"""The matchgate twirl by brute force: k copies as dense matrices, projected on their commutant."""

import itertools
import math
from functools import cache, reduce

import numpy as np
from scipy import sparse

from tests.dense import gammas


@cache
def commutant(n, k):
    """Return an orthonormal basis of the algebra that the operators sum gamma x gamma generate."""
    bridges = []
    for pair in itertools.combinations(range(k), 2):
        terms = ([g if copy in pair else np.eye(2**n) for copy in range(k)] for g in gammas(n))
        products = (reduce(sparse.kron, map(sparse.coo_array, term)) for term in terms)
        bridges.append(sparse.csr_array(sum(products).real))
    size = 2 ** (n * k)
    basis = np.zeros((math.comb(2 * n + 2 ** (k - 1) - 1, 2 * n), size * size))
    basis[0], found = np.eye(size).ravel() / math.sqrt(size), 1
    for element, bridge in itertools.product(basis, bridges):
        new = (bridge @ element.reshape(size, size)).ravel()
        for _ in range(2):
            new -= (basis[:found] @ new) @ basis[:found]
        if np.linalg.norm(new) > 1e-6:
            basis[found], found = new / np.linalg.norm(new), found + 1
        if found == len(basis):
            return basis
    raise AssertionError("the commutant is smaller than it should be")


def transfer(n, k, dopant):
    """Return C: twirl, dopant, twirl, in the basis of `commutant`."""
    basis, total = commutant(n, k), 0
    for chance, gate in dopant.mixture:
        whole = sparse.csr_array(np.kron(gate, np.eye(2**n // len(gate))))
        factors = [
            sparse.kron(sparse.kron(sparse.eye(2 ** (n * c)), whole), sparse.eye(2 ** (n * rest)))
            for c, rest in zip(range(k), reversed(range(k)), strict=True)
        ]
        images = basis.reshape(len(basis), 2 ** (n * k), -1)
        for factor in map(sparse.csr_array, factors):
            images = [(factor.conj() @ (factor @ image).T).T for image in images]
        images = np.reshape(images, basis.shape)
        total = total + chance * (basis @ images.real.T + 1j * (basis @ images.imag.T))
    return total


def twirled_vacuum(n, k, step, t):
    """Return the k copies of the mean state, as coefficients in `commutant`."""
    return np.linalg.matrix_power(step, t) @ commutant(n, k)[:, 0]


def unitary_potential(step, t):
    return np.linalg.norm(np.linalg.matrix_power(step, t)) ** 2


def state_potential(n, k, step, t):
    return np.linalg.norm(twirled_vacuum(n, k, step, t)) ** 2
