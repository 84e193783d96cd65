"""What one operation does to two copies on average, Eq. (21), on the monomials of its own modes.

An operator on two copies is a sum of pairs gamma_S (x) gamma_S'. Pairs with S' other than S are
*cross terms*. Without them, the average is a Markov chain on monomials (Sec. III A).
Every matrix here is [after, before], and `strings` says how monomials are numbered.
"""

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import DopantOrHaarGate, Operation, Rotation
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.transfer.strings import (
    NOISE,
    monomials,
    product_phases,
    transfer_matrix,
    weights_of,
)


class Average(NamedTuple):
    """The two-copy average of an operation, as a sum of three parts.

    Attributes:
        idle: The chance that nothing happens.
        haar: The chance of a Haar matchgate.
        terms: Factors p with dense or sparse matrices R. The rest is the sum of p R (x) R.
    """

    idle: float
    haar: float
    terms: list[tuple[float, Any]]

    def of_diagonal(self, vectors: Floats) -> Floats:
        """Apply the Markov chain to vectors[S, column], dropping any cross terms that arise."""
        parts = [(factor * matrix * matrix) @ vectors for factor, matrix in self.terms]
        if self.haar:
            parts.append(class_means(vectors, weights_of(np.arange(len(vectors))), self.haar))
        return sum(parts[1:], parts[0] + self.idle * vectors) if parts else vectors

    def of_pairs(self, vectors: Floats) -> Floats:
        """Apply the whole average to vectors[S, S', column]."""
        size, total = len(vectors), self.idle * vectors
        for factor, matrix in self.terms:
            half = (matrix @ vectors.reshape(size, -1)).reshape(vectors.shape).swapaxes(0, 1)
            total += (factor * matrix @ half.reshape(size, -1)).reshape(half.shape).swapaxes(0, 1)
        if self.haar:
            add_pair_means(total, vectors, weights_of(np.arange(size)), self.haar)
        return total


def average_of(operation: Operation, dopant: Dopant) -> Average:
    """Return the average of an operation in a job with this dopant."""
    chance = operation.chance
    if isinstance(operation, Rotation):
        return Average(1 - chance, 0.0, [(chance * p, r) for p, r in _rotation_terms(operation)])
    gate, share = _given_gate(operation, dopant)
    acting = chance * share * gate.acting
    transfers = _transfers(gate) if acting else []
    terms = [(acting / len(transfers), transfer) for transfer in transfers]
    return Average(1 - chance + chance * share - acting, chance * (1 - share), terms)


def makes_cross_terms(operation: Operation, dopant: Dopant) -> bool:
    """Say whether the operation may turn a pair of equal monomials into a cross term."""
    if isinstance(operation, Rotation):
        return bool(abs(_angle_moments(operation)[1, 2]) > NOISE)
    gate, share = _given_gate(operation, dopant)
    return bool(share * gate.acting) and gate.tableau is None


def monomial_chain(operation: Operation, dopant: Dopant) -> Floats:
    """Return the chance that the operation turns each monomial of its modes into each other."""
    return average_of(operation, dopant).of_diagonal(np.eye(4**operation.width))


def mode_weight_chain(operation: Operation, dopant: Dopant) -> Floats:
    """Return that chain on the weights 0, 1 and 2 of the modes, counted as digits in base 3.

    Each pattern stands for the normalised sum of its monomials, so the basis is orthonormal.
    Nothing is lost if Haar matchgates act on these modes before and after.
    """
    mode = np.array([[1, 0, 0], [0, math.sqrt(0.5), 0], [0, math.sqrt(0.5), 0], [0, 0, 1]])
    basis = functools.reduce(np.kron, [mode] * operation.width)
    return np.asarray(basis.T @ average_of(operation, dopant).of_diagonal(basis))


def class_means(vectors: Floats, classes: Integers, factor: float) -> Floats:
    """Return vectors[S, column] with each entry replaced by `factor` times its class's mean."""
    members = (np.unique(classes)[:, None] == classes).astype(float)
    return np.asarray(members.T @ (factor * members / members.sum(axis=1)[:, None] @ vectors))


def add_pair_means(total: Floats, vectors: Floats, classes: Integers, factor: float) -> None:
    """Add `factor` times the twirl of vectors[S, S', column] by a group that mixes each class.

    What survives is the sum of gamma_S (x) gamma_S over a class, also with the parity on one copy.
    """
    same = np.arange(len(classes))
    phases = product_phases(len(classes).bit_length() // 2, len(classes) - 1)
    for partner, signs in ((same, 1.0), (same[::-1], (phases.real + phases.imag)[:, None])):
        total[same, partner] += signs * class_means(signs * vectors[same, partner], classes, factor)


def _given_gate(operation: Operation, dopant: Dopant) -> tuple[Dopant, float]:
    """Return the gate that an operation may choose in place of a Haar one, and how often."""
    if isinstance(operation, DopantOrHaarGate):
        return dopant, operation.share
    gate = operation.gate_with(dopant)
    return gate or dopant, float(gate is not None)


@functools.lru_cache(maxsize=8)
def _transfers(gate: Dopant) -> list[Floats]:
    """Return the transfer matrix of a gate, and that of its inverse if it is symmetrised."""
    transfer = transfer_matrix(gate.matrix, monomials(gate.qubits))
    return [transfer, transfer.T] if gate.symmetrised else [transfer]


def _angle_moments(rotation: Rotation) -> Floats:
    """Return the means of the products of two of 1, cos 2a and sin 2a."""
    middle, spread = (rotation.high + rotation.low) / 2, (rotation.high - rotation.low) / math.pi
    once, twice = (np.exp(2j * m * middle) * np.sinc(m * spread) for m in (1, 2))
    return np.array(
        [
            [1, once.real, once.imag],
            [once.real, (1 + twice.real) / 2, twice.imag / 2],
            [once.imag, twice.imag / 2, (1 - twice.real) / 2],
        ]
    )


def _rotation_terms(rotation: Rotation) -> list[tuple[float, Any]]:
    """exp(i a P) keeps a monomial that commutes with P; any other gains cos 2a + i P sin 2a."""
    from scipy import sparse

    own = itertools.product(reversed(rotation.modes), (1, 0))
    axis = sum(2**bit for bit, (mode, y) in enumerate(own) if 2 * mode + y in rotation.monomial)
    signs = -product_phases(rotation.width, axis).imag
    before = np.arange(len(signs))
    turn = sparse.csr_array((signs, (before ^ axis, before)))
    factors, vectors = np.linalg.eigh(_angle_moments(rotation))
    return [
        (factor, sparse.diags_array(np.where(signs, cosine, one)) + sine * turn)
        for factor, (one, cosine, sine) in zip(factors, vectors.T, strict=True)
        if factor > 1e-15
    ]
