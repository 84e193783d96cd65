"""What the two-copy chains need to know of a dopant: a (2q + 1) x (2q + 1) table of flows.

Both chains move 2q bits, one for each Majorana under the gate. flow[s, s'] is the expected number
of bit patterns with s ones that end with s' ones, so row s sums to binom(2q, s).
"""

import math
from functools import lru_cache

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.transfer.strings import NOISE, monomials, overlaps, same_parity, weights_of


@lru_cache(maxsize=64)
def bridge_flow(dopant: Dopant) -> Floats:
    """Return Tr[(A x A) Pi_s (A x A)^dagger Pi_s'], with Pi_s at bridge eigenvalue 2s - 2q.

    This is the numerator of Eq. (92). The Pauli strings P, read as two-copy vectors, are the
    joint eigenvectors of the terms gamma x gamma, and A x A takes P to A P A^T.
    """
    held = np.arange(4**dopant.qubits)
    # A term changes sign if its Majorana is held, if that is imaginary, and if the monomial is odd.
    imaginary = held[-1] // 3
    negative_terms = weights_of(held ^ imaginary ^ held[-1] * (weights_of(held) % 2))
    positive_terms = 2 * dopant.qubits - negative_terms
    return _mixed(dopant, _flow(dopant.matrix, dopant.matrix.T, positive_terms))


@lru_cache(maxsize=64)
def weight_flow(dopant: Dopant) -> Floats:
    """Return the squared overlaps of A gamma_S A^dagger with gamma_S', summed at fixed weights."""
    weights = weights_of(np.arange(4**dopant.qubits))
    return _mixed(dopant, _flow(dopant.matrix, dopant.matrix.conj().T, weights))


def local_matrix(dopant: Dopant) -> Floats:
    """Return the row-stochastic R_A of Eq. (92), on local bridge eigenvalues -2q, ..., 2q."""
    flow = bridge_flow(dopant)
    return flow / flow.sum(axis=1, keepdims=True)


def diffusion_constant(dopant: Dopant) -> float:
    """Return C_A of Eq. (101): a quarter of the mean squared jump of nu in the bulk."""
    flow = bridge_flow(dopant)
    before, after = np.indices(flow.shape)
    return float((flow * (after - before) ** 2).sum() / 4**dopant.qubits)


def swap_strength(dopant: Dopant) -> float | None:
    """Return the chance that a two-qubit dopant acts as SWAP; None for other widths.

    It is sin^2(2 theta) by Eq. (89), and half of that for a lazy dopant.
    """
    return diffusion_constant(dopant) / 2 if dopant.qubits == 2 else None


def is_reversible(dopant: Dopant) -> bool:
    """Say whether detailed balance holds, Eq. (96). That does not depend on n."""
    flow = bridge_flow(dopant)
    moves = flow - np.diag(flow.diagonal())
    # Up to four qubits, conservation of flow and the mirror symmetry leave no room for a cycle.
    return dopant.qubits <= 4 or bool(np.abs(moves - moves.T).max() <= 1e-12 * moves.max())


def bandwidth(dopant: Dopant) -> int:
    """Return the longest jump of the bridge eigenvalue, in units of 8."""
    before, after = np.nonzero(bridge_flow(dopant))
    return int(np.abs(after - before).max()) // 4


def _flow(left: Matrix, right: Matrix, monomial_levels: Integers) -> Floats:
    """Sum |Tr(Q^dagger left P right) / d|^2 over the monomials P and Q of fixed levels."""
    size, strings = len(left), monomials(len(left).bit_length() - 1)
    membership = np.zeros((size, size, 2 * size.bit_length() - 1))
    membership[strings.x, strings.z, monomial_levels] = 1
    flow = np.zeros((membership.shape[-1],) * 2)
    for x, amplitudes in enumerate(map(np.abs, overlaps(left, right, range(size)))):
        images = same_parity(size, x)
        chances = np.where(amplitudes > NOISE, amplitudes**2, 0)
        flow += np.tensordot(chances @ membership[x], membership[images], ([0, 1], [0, 1]))
    return flow


def _mixed(dopant: Dopant, flow: Floats) -> Floats:
    """Return the flow of the dopant as it is applied: mixed with its inverse, or with no gate."""
    patterns = np.array([math.comb(len(flow) - 1, ones) for ones in range(len(flow))], dtype=float)
    idle = np.diag(patterns)
    if dopant.is_gaussian:
        return idle
    flow = flow * (patterns / flow.sum(axis=1))[:, None]
    if dopant.precision:
        flow = _without_input_errors(flow, patterns, dopant.precision)
    if dopant.symmetrised:
        flow = (flow + flow.T) / 2
    return dopant.acting * flow + (1 - dopant.acting) * idle


def _without_input_errors(flow: Floats, patterns: Floats, precision: float) -> Floats:
    """Remove the moves, and the breach of detailed balance, that rounded input can account for.

    The root of a flow is the norm of a block of amplitudes. Each amplitude holds the gate twice,
    so the root is off by at most twice the precision for each pattern, added in squares.
    """
    slack = 2 * precision * np.sqrt(np.minimum.outer(patterns, patterns))
    moves = flow - np.diag(flow.diagonal())
    # A gate that is only just not Gaussian keeps its moves.
    if (certain := np.sqrt(np.maximum(moves, moves.T)) > slack).any():
        moves = np.where(certain, moves, 0)
    if (np.abs(np.sqrt(moves) - np.sqrt(moves.T)) <= 2 * slack).all():
        moves = (moves + moves.T) / 2
    stays = np.where(np.sqrt(flow.diagonal()) > slack.diagonal(), patterns - moves.sum(axis=1), 0)
    return moves + np.diag(np.maximum(stays, 0))
