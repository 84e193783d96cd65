"""The matchgate twirl by brute force: k copies as dense matrices, projected on their commutant."""

import itertools
import math
from functools import cache, reduce

import numpy as np
from scipy import sparse

from tests.dense import gammas


@cache
def _support(n, k):
    """Return the entries where each qubit flips in an even number of copies, as bridges flip it."""
    copies = np.unravel_index(np.arange(2 ** (n * k)), (2**n,) * k)
    flips = reduce(np.bitwise_xor, copies)
    return np.flatnonzero(flips[:, None] == flips)


@cache
def commutant(n, k):
    """Return an orthonormal basis of the algebra that the operators sum gamma x gamma generate."""
    bridges = []
    for pair in itertools.combinations(range(k), 2):
        terms = ([g if copy in pair else np.eye(2**n) for copy in range(k)] for g in gammas(n))
        products = (reduce(sparse.kron, map(sparse.coo_array, term)) for term in terms)
        bridges.append(sparse.csr_array(sum(products).real))
    size, support = 2 ** (n * k), _support(n, k)
    basis = np.zeros((math.comb(2 * n + 2 ** (k - 1) - 1, 2 * n), size * size))
    basis[0], found = np.eye(size).ravel() / math.sqrt(size), 1
    packed = np.ascontiguousarray(basis[:, support])
    for element, bridge in itertools.product(basis, bridges):
        product = (bridge @ element.reshape(size, size)).ravel()
        new = product[support]
        assert np.count_nonzero(new) == np.count_nonzero(product)
        for _ in range(2):
            new -= (packed[:found] @ new) @ packed[:found]
        if np.linalg.norm(new) > 1e-6:
            basis[found, support] = packed[found] = new / np.linalg.norm(new)
            found += 1
        if found == len(basis):
            return basis
    raise AssertionError("the commutant is smaller than it should be")


def transfer(n, k, dopant):
    """Return C: twirl, dopant, twirl, in the basis of `commutant`."""
    basis, support, total = commutant(n, k), _support(n, k), 0
    for chance, gate in dopant.mixture:
        whole, images = np.kron(gate, np.eye(2**n // len(gate))), []
        for image in basis:
            # Each product acts on the first of the 2k indices, and makes it the last.
            for factor in [whole] * k + [whole.conj()] * k:
                image = image.reshape(2**n, -1).T @ factor.T
            images.append(image.ravel()[support])
        total = total + chance * basis[:, support] @ np.transpose(images)
    return total


def twirled_vacuum(n, k, step, t):
    """Return the k copies of the mean state, as coefficients in `commutant`."""
    return np.linalg.matrix_power(step, t) @ commutant(n, k)[:, 0]


def unitary_potential(step, t):
    return np.linalg.norm(np.linalg.matrix_power(step, t)) ** 2


def state_potential(n, k, step, t):
    return np.linalg.norm(twirled_vacuum(n, k, step, t)) ** 2
