"""Doped matchgate circuits as dense matrices, straight from the definitions: slow, for n <= 6.

Qubit 0 is the most significant bit of an index. Every function returns one entry per sample, and
the mean of the entries is the quantity that the function is named for.
"""

from functools import cache, reduce

import numpy as np

_X, _Y, _Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@cache
def gammas(n):
    """Return the 2n Majoranas Z...Z X and Z...Z Y."""
    strings = [[_Z] * j + [p] + [np.eye(2)] * (n - j - 1) for j in range(n) for p in (_X, _Y)]
    return np.array([reduce(np.kron, string) for string in strings])


def haar_rotations(size, samples, rng):
    """Return Haar-random elements of SO(size)."""
    q, r = np.linalg.qr(rng.standard_normal((samples, size, size)))
    q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None, :]
    q[:, :, 0] *= np.linalg.det(q)[:, None]
    return q


def matchgates_of(rotations):
    """Return U = exp(sum h_ab gamma_a gamma_b / 4) with h = log R.

    Then U gamma_b U^dagger = sum_a R_ab gamma_a.
    """
    gamma = gammas(rotations.shape[-1] // 2)
    turns, planes = np.linalg.eig(rotations)
    h = ((planes * np.log(turns + 0j)[:, None, :]) @ np.linalg.inv(planes)).real
    energies, modes = np.linalg.eigh(0.25j * np.tensordot(h, gamma[:, None] @ gamma, 2))
    return (modes * np.exp(-1j * energies)[:, None, :]) @ dagger(modes)


def haar_matchgates(n, samples, rng, group="SO"):
    gates = matchgates_of(haar_rotations(2 * n, samples, rng))
    if group == "O":
        flipped = rng.random(samples) < 0.5
        gates[flipped] = gates[flipped] @ gammas(n)[0]
    return gates


def monomials(n, samples, rng, group="O"):
    """Return uniformly random products of Majoranas, of even length for SO."""
    chosen = rng.random((samples, 2 * n)) < 0.5
    if group == "SO":
        chosen[:, -1] = chosen[:, :-1].sum(axis=1) % 2
    products = np.tile(np.eye(2**n, dtype=complex), (samples, 1, 1))
    for gamma, present in zip(gammas(n), chosen.T, strict=True):
        products[present] = gamma @ products[present]
    return products


def dopants(dopant, samples, rng):
    gates = np.tile(dopant.matrix, (samples, 1, 1))
    if dopant.symmetrised:
        gates[rng.random(samples) < 0.5] = dopant.matrix.conj().T
    if dopant.lazy:
        gates[rng.random(samples) < 0.5] = np.eye(len(dopant.matrix))
    return gates


def dagger(matrices):
    return matrices.conj().swapaxes(-1, -2)


def apply(gates, first, circuits):
    """Return each circuit followed by its gate, which acts from qubit `first` on."""
    split = circuits.reshape(len(circuits), 2**first, gates.shape[-1], -1)
    return (gates[:, None] @ split).reshape(circuits.shape)


def global_circuits(n, dopant, t, samples, rng, group="SO"):
    """Return U_(t+1) A ... A U_1, each U_i Haar on the group."""
    circuits = haar_matchgates(n, samples, rng, group)
    for _ in range(t):
        circuits = apply(dopants(dopant, samples, rng), 0, circuits)
        circuits = haar_matchgates(n, samples, rng, group) @ circuits
    return circuits


def unitaries(ensemble, t, samples, rng):
    """Return random circuits of depth t, as an array [sample, row, column]."""
    n, protocol, dopant = ensemble.n, ensemble.protocol, ensemble.dopant
    if protocol.name == "global":
        return global_circuits(n, dopant, t, samples, rng, ensemble.group.name)
    circuits = monomials(n, samples, rng, ensemble.group.name)
    if protocol.name == "glued":
        patches = n // protocol.patch
        for left in [*range(0, patches - 1, 2), *range(1, patches - 1, 2)]:
            blocks = global_circuits(2 * protocol.patch, dopant, t, samples, rng)
            circuits = apply(blocks, left * protocol.patch, circuits)
        return circuits
    for bond in [*range(0, n - 1, 2), *range(1, n - 1, 2)] * t:
        gates = haar_matchgates(2, samples, rng)
        if protocol.name == "probabilistic":
            replaced = rng.random(samples) < protocol.density / (2 * n)
            gates[replaced] = dopants(dopant, samples, rng)[replaced]
        circuits = apply(gates, bond, circuits)
        if protocol.name == "localized" and bond == protocol.bond:
            circuits = apply(dopants(dopant, samples, rng), bond, circuits)
    return circuits


def states(ensemble, t, samples, rng):
    """Return U |0...0> for random circuits, as an array [sample, amplitude]."""
    return unitaries(ensemble, t, samples, rng)[:, :, 0]


def unitary_potential(ensemble, t, k, samples, rng):
    """Return |Tr U^dagger V|^(2k) for independent pairs."""
    u, v = (unitaries(ensemble, t, samples, rng) for _ in range(2))
    return np.abs((u.conj() * v).sum(axis=(1, 2))) ** (2 * k)


def state_potential(ensemble, t, k, samples, rng):
    """Return |<psi|phi>|^(2k) for independent pairs."""
    psi, phi = (states(ensemble, t, samples, rng) for _ in range(2))
    return np.abs((psi.conj() * phi).sum(axis=1)) ** (2 * k)


def schmidt_weights(amplitudes, cut):
    """Return the eigenvalues of the reduced state of the first `cut` qubits."""
    return np.linalg.svd(amplitudes.reshape(len(amplitudes), 2**cut, -1), compute_uv=False) ** 2


def purity(ensemble, t, cut, samples, rng):
    return (schmidt_weights(states(ensemble, t, samples, rng), cut) ** 2).sum(axis=1)


def entropy(ensemble, t, cut, observable, samples, rng):
    """Return the "renyi2" or "von_neumann" entropy of the first `cut` qubits, in bits."""
    weights = schmidt_weights(states(ensemble, t, samples, rng), cut)
    if observable == "renyi2":
        return -np.log2((weights**2).sum(axis=1))
    return -(weights * np.log2(np.maximum(weights, 1e-300))).sum(axis=1)
