"""Two copies of an input, the sums over monomials and the stationary vectors, on a row of sites.

Each is a list of tensors [state, left, right], in the site basis of `steps` with all four states.
"""

import functools
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.states import GhzBlock, InputState
from dmg_dist.circuits.states.blocks import Block
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.strip.blocks import Charges
from dmg_dist.theory.strip.product import MatrixProduct
from dmg_dist.theory.strip.steps import BASIS
from dmg_dist.theory.transfer.stationary import HAAR_FACTORS, VACUUM
from dmg_dist.theory.transfer.strings import expectations, monomials

_WEIGHTS = (0, 1, 1, 2)
_VACUUM_SITE = (VACUUM @ BASIS)[:, None, None]


def product_of(tensors: Sequence[Floats], charges: Charges) -> MatrixProduct:
    """Return the part of a vector with no charge, on sites that have the first few states."""
    return MatrixProduct([each[: len(charges)] for each in tensors], charges)


def stationary_vectors(n: int, charges: Charges) -> list[MatrixProduct]:
    """Return vectors that span what no circuit changes."""
    return [product_of(tensors, charges) for tensors in stationary_tensors(n, charges)]


def stationary_tensors(n: int, charges: Charges) -> list[list[Floats]]:
    """Return the tensors of those vectors. A charge makes two of the four alike."""
    distinct = [0, 2] + [1] * (2 not in charges) + [3] * (1 not in charges)
    return [[HAAR_FACTORS[index] @ BASIS] * n for index in distinct]


def form_tensors(form: MonomialSum, modes: Sequence[int]) -> list[Floats]:
    """Return 1 on each monomial of a sum. If it has one weight, the bonds count that."""
    counts = 1 if form.weight is None else form.weight + 1
    steps = np.array([np.eye(counts, k=0 if form.weight is None else w) for w in _WEIGHTS])
    inside, outside = (
        np.tensordot(BASIS.T * allowed, steps, 1)
        for allowed in (VACUUM if form.diagonal else 1, HAAR_FACTORS[0])
    )
    tensors = [inside if mode in form.support else outside for mode in modes]
    tensors[0] = tensors[0][:, :1]
    tensors[-1] = tensors[-1][:, :, -1:]
    return tensors


def input_tensors(state: InputState | None, modes: Sequence[int]) -> list[Floats]:
    """Return the squared expectation of each monomial. None is the vacuum."""
    tensors, sites = [_VACUUM_SITE] * len(modes), np.argsort(modes)
    passing: dict[int, list[Floats]] = {}
    for first, block in state.placed_blocks() if state else ():
        if block.qubits == 1:
            continue
        own = sites[first : first + block.qubits]
        factors = _block_tensors(block, tuple(np.argsort(own).tolist()))
        placed = dict(zip(sorted(own.tolist()), factors, strict=True))
        bond = 1
        # The block's bond passes unchanged through the sites of other blocks.
        for site in range(min(placed), max(placed) + 1):
            factor = placed.get(site, np.eye(bond)[None])
            passing.setdefault(site, []).append(factor)
            bond = factor.shape[2]
    for site, factors in passing.items():
        has_state = any(len(each) > 1 for each in factors)
        tensors[site] = functools.reduce(
            _beside, factors if has_state else [*factors, _VACUUM_SITE]
        )
    return tensors


def _beside(first: Floats, second: Floats) -> Floats:
    return first if second.size == 1 else np.asarray(np.kron(first, second))


@functools.lru_cache(maxsize=16)
def _block_tensors(block: Block, order: tuple[int, ...]) -> list[Floats]:
    """Return the tensors of a block whose modes stand in this order."""
    size = block.qubits
    if isinstance(block, GhzBlock):
        # An even number of Zs, or one Majorana of each mode with size / 2 ys modulo 2.
        terms = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, -1, 1, 0]]) @ BASIS
        inner, shares = terms.T[:, :, None] * np.eye(4), [[1, 1, 1, (-1) ** (size // 2)]]
        return [shares @ inner / 2, *[inner] * (size - 2), inner.sum(axis=2, keepdims=True)]
    squares = expectations(block.amplitudes(), monomials(size)) ** 2
    rest, tensors = squares.reshape([4] * size).transpose(order).reshape(1, -1), []
    for _ in range(size - 1):
        left, values, right = np.linalg.svd(rest.reshape(4 * len(rest), -1), full_matrices=False)
        kept = values > 1e-13 * values[0]
        tensors.append(left[:, kept].reshape(len(rest), 4, -1))
        rest = values[kept, None] * right[kept]
    return [np.tensordot(BASIS.T, each, (1, 1)) for each in (*tensors, rest[:, :, None])]
