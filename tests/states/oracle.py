"""Input states and properties straight from their definitions, for a few qubits."""

import itertools
from functools import cache, reduce

import numpy as np

from dmg_dist.job.load import load_job
from tests import dense

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def case_of(**keys):
    """Return the one case of these job keys, and its points."""
    ((case, points),) = load_job(None, keys).sweeps[0].cases()
    return case, points


def random_state(n, seed, parity=0):
    rng = np.random.default_rng(seed)
    vector = (
        rng.normal(size=(2**n, 2)) @ [1, 1j] * (np.bitwise_count(np.arange(2**n)) % 2 == parity)
    )
    return vector / np.linalg.norm(vector)


def random_stabilizer_circuit(n, seed, layers=4):
    """Return a brickwork of gates that keep the parity, as a stim circuit."""
    import stim

    rng, circuit = np.random.default_rng(seed), stim.Circuit(f"X {seed % n}" if seed % 2 else "")
    for layer in range(layers):
        for qubit in range(layer % 2, n - 1, 2):
            for name in rng.choice(["SQRT_XX", "CZ", "ISWAP", "SWAP", "SQRT_YY"], 2):
                circuit.append(name, [qubit, qubit + 1])
            circuit.append("S", [qubit])
    return circuit


@cache
def paulis(n):
    return np.array([reduce(np.kron, string) for string in itertools.product(_PAULIS, repeat=n)])


def expectations(operators, states):
    """Return [state, operator]."""
    projectors = (states.conj()[:, :, None] * states[:, None, :]).reshape(len(states), -1)
    return (projectors @ operators.reshape(len(operators), -1).T).real


def value_of(quantity, states, point):
    """Return a property of each of the states [state, amplitude]."""
    n = states.shape[1].bit_length() - 1
    if quantity == "participation":
        return (np.abs(states) ** (2 * point.k)).sum(axis=1)
    if quantity == "stabilizer_purity":
        return (expectations(paulis(n), states) ** 4).sum(axis=1) / 2**n
    if quantity == "antiflatness":
        pairs = (1j * dense.gammas(n)[:, None] @ dense.gammas(n)).reshape(-1, 2**n, 2**n)
        covariance = expectations(pairs, states).reshape(-1, 2 * n, 2 * n)
        return n - (np.linalg.svd(covariance, compute_uv=False) ** point.k).sum(axis=1) / 2
    weights = dense.schmidt_weights(states, point.cut)
    if quantity == "purity":
        return (weights**2).sum(axis=1)
    if point.observable == "renyi2":
        return -np.log2((weights**2).sum(axis=1))
    return -(weights * np.log2(np.maximum(weights, 1e-300))).sum(axis=1)


def weights_of(state):
    """Return the sum of |<gamma_S>|^2 at each weight."""
    n = len(state).bit_length() - 1
    images = state[None]
    for gamma in dense.gammas(n):
        images = np.vstack([images, images @ gamma.T])
    return np.bincount(np.bitwise_count(np.arange(4**n)), np.abs(images @ state.conj()) ** 2)


def bridge_distribution(state):
    """Return the chance that r of the 2n terms gamma x gamma are +1 in two copies of the state."""
    parts = np.outer(state, state)[None]
    for gamma in dense.gammas(len(state).bit_length() - 1):
        flipped, nothing = gamma @ parts @ gamma.T, np.zeros_like(parts[:1])
        parts = (np.vstack([parts - flipped, nothing]) + np.vstack([nothing, parts + flipped])) / 2
    return (np.abs(parts) ** 2).sum(axis=(1, 2))
