"""Gates on distant modes as dense matrices, from the signs of reordered creation operators."""

import itertools

import numpy as np


def to_front(modes, n):
    """Return the unitary that renames these modes 0, 1, ..., and keeps the others in order."""
    order = [*modes, *(mode for mode in range(n) if mode not in modes)]
    unitary = np.zeros((2**n, 2**n))
    for column, bits in enumerate(itertools.product((0, 1), repeat=n)):
        filled = [mode for mode in order if bits[mode]]
        crossings = sum(a > b for a, b in itertools.combinations(filled, 2))
        unitary[int("".join(str(bits[mode]) for mode in order), 2), column] = (-1) ** crossings
    return unitary


def on_modes(gate, modes, n):
    """Return a gate that acts on the Majoranas of these modes, as a matrix on all n qubits."""
    moved = to_front(modes, n)
    return moved.T @ np.kron(gate, np.eye(2 ** (n - len(modes)))) @ moved
