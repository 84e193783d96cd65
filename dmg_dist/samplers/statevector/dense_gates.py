"""Random gates as sums of Majorana products, acting on whole vectors or matrices in plain numpy.

Unlike a register, an array [circuit, basis state, column] can hold a derivative or a mixed state.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.drawing import opening_monomial
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.formulas import evaluate
from dmg_dist.circuits.given_gates import gate_and_share
from dmg_dist.circuits.matchgates import haar_angles
from dmg_dist.circuits.operations import Layer, LinkedRotation, Operation, Rotation, parameters_of
from dmg_dist.circuits.shadow_observables import Monomial, MonomialSum
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.numerics.arrays import Floats, Integers

# The coefficient of each product of Majoranas, as [circuit].
Factor = dict[Monomial, Matrix]


class DenseGate(NamedTuple):
    """One operation, drawn for several circuits.

    Attributes:
        factors: Their product is the gate. The first acts first.
        is_smooth: Whether each circuit got a rotation or a Haar matchgate here.
    """

    operation: Operation
    factors: list[Factor]
    is_smooth: Floats


@functools.lru_cache(maxsize=128)
def product_of(majoranas: Monomial, n: int) -> tuple[Integers, Matrix]:
    """Return a product of Majoranas as the column and the value of each row's one entry."""
    columns, values = np.arange(2**n), np.ones(2**n, dtype=complex)
    for majorana in majoranas:
        bit, is_y = n - 1 - majorana // 2, majorana % 2
        signs = 1.0 - 2 * (np.bitwise_count(columns >> (bit + 1 - is_y)) % 2)
        columns, values = columns ^ 2**bit, values * signs * (-1j) ** is_y
    return columns, values


def applied(factors: Sequence[Factor], array: Matrix) -> Matrix:
    """Multiply array[circuit, basis state, column] from the left."""
    n = array.shape[1].bit_length() - 1
    for factor in factors:
        total = np.zeros_like(array)
        for majoranas, coefficients in factor.items():
            columns, values = product_of(majoranas, n)
            total += (coefficients[:, None] * values)[..., None] * array[:, columns]
        array = total
    return array


def hermitian(terms: MonomialSum) -> Factor:
    """Return a real sum of even monomials, the same in every circuit."""
    return {each: np.array([c * (-1j) ** (len(each) // 2)]) for each, c in terms.items()}


def opening_factors(ensemble: Ensemble, rng: np.random.Generator, count: int) -> list[Factor]:
    """Draw the opening monomials."""
    held = opening_monomial(ensemble, rng.random((count, 2 * ensemble.n))).T.astype(complex)
    return [{(): 1 - each, (index,): each} for index, each in enumerate(held) if each.any()]


def haar_factors(modes: Sequence[int], acts: Floats, rng: np.random.Generator) -> list[Factor]:
    """Draw a Haar matchgate for each circuit in which `acts` is 1."""
    axes = [2 * mode + side for mode in modes for side in (0, 1)]
    halves = haar_angles(len(modes), len(acts), rng).transpose(1, 2, 0) * acts / 2
    return [
        {(): np.cos(half), (axes[plane], axes[plane + 1]): np.sin(half)}
        for turns in halves
        for plane, half in enumerate(turns)
        if half.any()
    ]


def drawn_layer(
    layer: Layer, ensemble: Ensemble, rng: np.random.Generator, count: int
) -> Iterator[DenseGate]:
    """Draw a layer's gates for `count` circuits."""
    values = {each: rng.uniform(each[2], each[3], count) for each in parameters_of(layer)}
    for operation in layer:
        acts = (rng.random(count) < operation.chance).astype(float)
        if isinstance(operation, Rotation):
            if isinstance(operation, LinkedRotation):
                angles = acts * evaluate(operation.formula, values)
            else:
                angles = acts * rng.uniform(operation.low, operation.high, count)
            sines = 1j * (-1j) ** (len(operation.monomial) // 2) * np.sin(angles)
            yield DenseGate(operation, [{(): np.cos(angles), operation.monomial: sines}], acts)
            continue
        gate, share = gate_and_share(operation, ensemble.dopant)
        is_given = rng.random(count) < share
        factors = haar_factors(operation.modes, acts * ~is_given, rng) if share < 1 else []
        if gate is not None:
            factors.append(_given_factor(gate, operation.modes, acts * is_given, rng))
        elif ensemble.draws_parity_flips:
            flips = rng.integers(2, size=count).astype(complex)
            factors.append({(): 1 - flips, (0,): flips})
        yield DenseGate(operation, factors, acts * ~is_given)


def _given_factor(
    gate: Dopant, modes: Sequence[int], acts: Floats, rng: np.random.Generator
) -> Factor:
    choices = rng.choice(len(gate.mixture), len(acts), p=[chance for chance, _ in gate.mixture])
    factor: Factor = {(): 1 - acts.astype(complex)}
    for local, coefficients in _expansion(gate).items():
        placed = tuple(2 * modes[each // 2] + each % 2 for each in local)
        factor[placed] = factor.get(placed, 0) + acts * coefficients[choices]
    return factor


@functools.lru_cache(maxsize=256)
def _expansion(gate: Dopant) -> Factor:
    """Return the coefficients of the gates in a mixture, as [choice]."""
    matrices, size, found = np.array([each for _, each in gate.mixture]), 2 * gate.qubits, {}
    for weight in range(0, size + 1, 2):
        for local in itertools.combinations(range(size), weight):
            columns, values = product_of(local, gate.qubits)
            overlaps = (matrices[:, np.arange(len(values)), columns] * values.conj()).mean(axis=1)
            if abs(overlaps).max() > 1e-15:
                found[local] = overlaps
    return found
