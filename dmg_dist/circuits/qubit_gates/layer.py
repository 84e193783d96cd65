"""The operations of an ansatz whose parameters are uniform in given ranges."""

import functools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dmg_dist.circuits import formulas
from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.formulas import PARAMETER, Formula
from dmg_dist.circuits.operations import FixedGate, Layer, LinkedRotation, Operation, Rotation
from dmg_dist.circuits.protocols.own import Origin
from dmg_dist.circuits.qubit_gates.steps import Pauli, Step, Turn, tidied
from dmg_dist.circuits.qubit_gates.whole_gates import even_steps
from dmg_dist.circuits.shadow_observables import Monomial, monomial_sum
from dmg_dist.errors import InputError
from dmg_dist.inputs.ansatz.gates import Ansatz
from dmg_dist.inputs.gate_list import Gate

RangeOf = Callable[[str], tuple[float, float]]


@dataclass(frozen=True, eq=False)
class AnsatzLayer:
    """An ansatz as steps that keep parity, each with the gate that it came from."""

    qubits: int
    steps: list[tuple[Step, Origin]]

    @classmethod
    def of(cls, ansatz: Ansatz, place: str) -> Self:
        """Take every gate apart, or raise an InputError that starts with `place`."""
        steps = []
        for position, gate in enumerate(ansatz.gates, 1):
            origin = Origin(_printable(gate.name), position, gate.qubits)
            try:
                steps += [(step, origin) for step in even_steps(gate)]
            except InputError as error:
                raise InputError(f"{place}: {origin} {error}.") from error.__cause__
        return cls(ansatz.qubits, steps)

    @functools.cached_property
    def names(self) -> list[str]:
        """The names of the parameters, in the order of their first use."""
        angles = (step.angle for step, _ in self.steps if isinstance(step, Turn))
        return list(dict.fromkeys(x[1] for angle in angles for x in formulas.parameters_in(angle)))

    def operations(self, range_of: RangeOf, place: str) -> tuple[Layer, tuple[Origin, ...]]:
        """Return the layer, and the origin of each of its operations."""
        values: dict[Any, Formula] = {}
        for number, name in enumerate(self.names):
            low, high = range_of(name)
            values[PARAMETER, name] = low if low == high else (PARAMETER, number, low, high)
        with np.errstate(all="ignore"):
            steps = [_with_values(step, values) for step, _ in self.steps]
            used = [_parameters_of(step) for step in steps]
            uses = Counter(each for own in used for each in own)
            layer: list[Operation] = []
            origins: list[Origin] = []
            for step, own, (_, origin) in zip(steps, used, self.steps, strict=True):
                if isinstance(step, Gate):
                    found = list(_fixed_operations(step))
                elif _is_finite(step.angle, own):
                    found = [_rotation(step, is_shared=any(uses[each] > 1 for each in own))]
                else:
                    raise InputError(
                        f"{place}: {origin} has an angle that is not a finite real number for "
                        "all values of its parameters. Narrow them with the key ranges."
                    )
                names = tuple(_printable(self.names[each[1]]) for each in own)
                layer += found
                origins += [origin._replace(parameters=names)] * len(found)
        return tuple(layer), tuple(origins)


def _printable(name: str) -> str:
    return re.sub(r"[^\w\[\]().-]", "_", str(name)[:60])


def _with_values(step: Step, values: dict[Any, Formula]) -> Step:
    if isinstance(step, Gate):
        return step
    terms = formulas.linear_terms(formulas.substituted(step.angle, values))
    tidy = {term: tidied(x, 1e-14) if math.isfinite(x) else x for term, x in terms.items()}
    return step._replace(angle=formulas.sum_of(tidy))


def _parameters_of(step: Step) -> list[tuple[Any, ...]]:
    return sorted(set(formulas.parameters_in(step.angle))) if isinstance(step, Turn) else []


def _is_finite(angle: Formula, parameters: list[tuple[Any, ...]]) -> bool:
    """Try the parameters at many values, of which the first two lie next to their ends."""
    shares = _trial_shares(len(parameters))
    values = {x: x[2] + own * (x[3] - x[2]) for x, own in zip(parameters, shares, strict=True)}
    return bool(np.isfinite(formulas.evaluate(angle, values)).all())


@functools.lru_cache(maxsize=16)
def _trial_shares(count: int) -> Any:
    shares = np.random.default_rng(0).random((count, 256))
    shares[:, :2] = 1e-12, 1 - 1e-12
    return shares


def _rotation(turn: Turn, *, is_shared: bool = False) -> Rotation:
    """Return a plain rotation if the angle is fixed, or linear in one parameter of its own."""
    monomial, sign = _signed_monomial(turn.pauli)
    terms = {term: sign * factor for term, factor in formulas.linear_terms(turn.angle).items()}
    constant, free = terms.get(1.0, 0.0), [term for term in terms if isinstance(term, tuple)]
    if is_shared or len(free) > 1 or (free and free[0][0] != PARAMETER):
        modes = Rotation.about(monomial, 0, 0).modes
        return LinkedRotation(modes, monomial, formulas.sum_of(terms))
    ends = [constant + terms[free[0]] * end for end in free[0][2:]] if free else [constant]
    return Rotation.about(monomial, min(ends) + 0.0, max(ends) + 0.0)


def _signed_monomial(pauli: Pauli) -> tuple[Monomial, float]:
    first = pauli[0][0]
    word = "".join(f"{letter}{qubit - first}" for qubit, letter in pauli)
    monomial, sign = _monomial_of_word(word, pauli[-1][0] - first + 1)
    return tuple(2 * first + each for each in monomial), sign


@functools.lru_cache(maxsize=4096)
def _monomial_of_word(word: str, n: int) -> tuple[Monomial, float]:
    ((monomial, sign),) = monomial_sum(word, n).items()
    return monomial, sign


def _fixed_operations(gate: Gate) -> Iterator[Operation]:
    """Yield a gate on qubits as one on their modes, between turns that undo its strings.

    On modes, whatever flips a qubit gains the sign Z_B of the skipped qubits B below it. The turn
    exp(i pi Z (Z_B - 1) / 4) is 1 or -iZ, so conjugation with it gives the same sign again.
    """
    width, order = len(gate.qubits), np.argsort(gate.qubits)
    tensor = gate.matrix.reshape([2] * 2 * width).transpose(*order, *(order + width))
    matrix = np.ascontiguousarray(tensor, dtype=complex)
    fixed = _checked(matrix.tobytes(), _printable(gate.name), gate.precision)
    modes, turns = sorted(gate.qubits), []
    for mode in () if fixed.is_diagonal else modes:
        if skipped := [(each, "Z") for each in range(modes[0], mode) if each not in modes]:
            turns += [((*skipped, (mode, "Z")), math.pi / 4), (((mode, "Z"),), -math.pi / 4)]
    yield from (_rotation(Turn(pauli, angle)) for pauli, angle in turns)
    yield FixedGate(modes, fixed)
    yield from (_rotation(Turn(pauli, -angle)) for pauli, angle in turns)


@functools.lru_cache(maxsize=1024)
def _checked(entries: bytes, name: str, precision: float) -> Dopant:
    flat = np.frombuffer(entries, dtype=complex)
    return Dopant.from_matrix(
        flat.reshape(math.isqrt(flat.size), -1), name=name, precision=precision
    )
