"""A gate's matrix, as a function of its arguments x_j, written as steps on the qubits 0, 1, ...

The form that is sought is U(x) = U(0) exp(i x_1 H_1) exp(i x_2 H_2) ..., in any order. In the
steps, argument j is the parameter ("parameter", j).
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from dmg_dist.circuits.formulas import PARAMETER
from dmg_dist.circuits.qubit_gates.steps import (
    PAULI_MATRICES,
    Pauli,
    Step,
    Turn,
    commute,
    keeps_parity,
    matrix_of,
    merged,
    tidied,
)
from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.inputs.gate_list import Gate
from dmg_dist.inputs.precision import INPUT_TOLERANCE

MatrixFunction = Callable[[Sequence[float]], Matrix]

# All orders of the arguments are tried, so there may be only a few.
_MOST_ARGUMENTS = 4
_FIRST_STEP = 1e-4
_ROUNDING = 1e-12
_AGREEMENT = 1e-9


def steps_of(gate: Gate, matrix: MatrixFunction, count: int, *, rebase: bool) -> list[Step] | None:
    """Return the steps of a function of `count` arguments, or None if it has another form.

    `gate` gives the name and precision. An H whose Pauli strings do not commute is taken only with
    `rebase`, as a diagonal one between two fixed gates.
    """
    if count > _MOST_ARGUMENTS:
        return None
    start = matrix([0.0] * count)
    if not np.isfinite(start).all():
        return None
    if np.abs(start.conj().T @ start - np.eye(len(start))).max() > INPUT_TOLERANCE:
        raise InputError("is not a unitary gate. Remove it")
    qubits = tuple(range(len(gate.qubits)))
    last = fixed_steps(gate._replace(qubits=qubits, matrix=start))
    factors = []
    for index, axis in enumerate(np.eye(count)):
        generator = _generator(lambda x: start.conj().T @ matrix((x * axis).tolist()))  # noqa: B023
        factor = _exponential(gate._replace(qubits=qubits, matrix=generator), index, rebase)
        if factor is None:
            return None
        factors.append(factor)
    for order in itertools.permutations(factors):
        steps = merged([*itertools.chain(*order), *last])
        if not count or agrees(steps, qubits, [(PARAMETER, j) for j in range(count)], matrix):
            return steps
    return None


def agrees(
    steps: list[Step], qubits: Sequence[int], parameters: Sequence[object], matrix: MatrixFunction
) -> bool:
    """Say whether the steps give the matrix up to a phase, at some random values."""
    for values in np.random.default_rng(0).uniform(-7, 7, (4, len(parameters))).tolist():
        own = matrix_of(steps, qubits, dict(zip(parameters, values, strict=True)))
        overlap = np.vdot(own, wanted := matrix(values)) / len(own)
        if not np.abs(wanted - overlap * own).max() <= _AGREEMENT:
            return False
    return True


def fixed_steps(gate: Gate) -> list[Step]:
    """Return a fixed gate as nothing, as one turn, or as itself."""
    terms = pauli_terms(gate.matrix, gate.qubits)
    cosine = terms.pop((), 0j)
    if len(terms) != 1:
        return [gate] if terms else []
    ((pauli, sine),) = terms.items()
    angle = math.atan((sine / cosine).imag) if cosine else math.pi / 2
    return merged([Turn(pauli, tidied(angle, max(gate.precision, _ROUNDING)))])


def as_turns(gate: Gate) -> list[Turn] | None:
    """Return a fixed gate as turns, if it is on one qubit or its logarithm's strings commute."""
    if len(gate.qubits) == 1:
        top, bottom = (gate.matrix / np.sqrt(np.linalg.det(gate.matrix)))[:, 0]
        plus, minus = float(np.angle(top)), float(np.angle(bottom))
        angles = (plus + minus) / 2, -math.atan2(abs(bottom), abs(top)), (plus - minus) / 2
        return [Turn(((gate.qubits[0], x),), tidied(a)) for x, a in zip("ZYZ", angles, strict=True)]
    terms = _real_terms(_logarithm(gate.matrix), gate.qubits)
    return [Turn(*each) for each in terms.items()] if _all_commute(terms) else None


def pauli_terms(matrix: Matrix, qubits: Sequence[int]) -> dict[Pauli, complex]:
    """Return the coefficient of each Pauli string that occurs in a matrix."""
    width, basis = len(qubits), np.array(list(PAULI_MATRICES.values())).conj() / 2
    tensor = matrix.reshape([2] * 2 * width)
    for left in range(width, 0, -1):
        tensor = np.tensordot(tensor, basis, ([0, left], [1, 2]))
    terms = {}
    for index in np.argwhere(np.abs(tensor) > _ROUNDING).tolist():
        factors = [(qubit, "IXYZ"[kind]) for qubit, kind in zip(qubits, index, strict=True) if kind]
        terms[tuple(sorted(factors))] = complex(tensor[tuple(index)])
    return terms


def _real_terms(hermitian: Matrix, qubits: Sequence[int]) -> dict[Pauli, float]:
    return {pauli: tidied(c.real) for pauli, c in pauli_terms(hermitian, qubits).items() if pauli}


def _all_commute(terms: dict[Pauli, float]) -> bool:
    return all(itertools.starmap(commute, itertools.combinations(terms, 2)))


def _logarithm(unitary: Matrix) -> Matrix:
    """Return the H of least norm with exp(i H) = U."""
    from scipy.linalg import schur

    diagonal, vectors = schur(unitary, output="complex")
    return np.asarray(vectors * np.angle(diagonal.diagonal()) @ vectors.conj().T)


def _generator(group: Callable[[float], Matrix]) -> Matrix:
    """Return H, if the function is exp(i x H). A short step finds how long the second may be."""
    rough = _logarithm(np.nan_to_num(group(_FIRST_STEP))) / _FIRST_STEP
    step = 1 / max(float(np.linalg.norm(rough, 2)), 1.0)
    return _logarithm(np.nan_to_num(group(step))) / step


def _exponential(generator: Gate, index: int, rebase: bool) -> list[Step] | None:
    """Return exp(i x H) for the argument x with this index."""
    terms = _real_terms(generator.matrix, generator.qubits)
    if _all_commute(terms):
        return [Turn(pauli, ("mul", c, (PARAMETER, index))) for pauli, c in terms.items()]
    if not (rebase and keeps_parity(generator)):
        return None
    particles = np.bitwise_count(np.arange(len(generator.matrix)))
    changes = np.abs(generator.matrix[particles[:, None] != particles]).max() > _ROUNDING
    # The new basis keeps whatever H conserves of the particle number.
    sectors = particles % 2 if changes else particles
    levels, basis = np.zeros(len(particles)), np.zeros_like(generator.matrix)
    for rows in (np.flatnonzero(sectors == each) for each in set(sectors.tolist())):
        block = np.ix_(rows, rows)
        levels[rows], basis[block] = np.linalg.eigh(generator.matrix[block])
    diagonal = _exponential(generator._replace(matrix=np.diag(levels + 0j)), index, False) or []
    return [generator._replace(matrix=basis.conj().T), *diagonal, generator._replace(matrix=basis)]
