"""The neutral form of a gate with free parameters. It acts on qubits, with no Jordan-Wigner string.

Its angles are formulas as `circuits.formulas` describes them, and a parameter is
("parameter", name).
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import Matrix

_ARITHMETIC = ("add", "mul", "pow")
_FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "tanh", "exp", "log", "abs", "sign")


class SymbolicGate(NamedTuple):
    """A gate, given by its matrix, by its parts, or by both.

    Attributes:
        name: Its name in the user's library.
        qubits: The qubits that it acts on. The first is the most significant bit of its matrix.
        arguments: The formulas of those of its arguments that have free parameters.
        matrix: Its matrix as a function of the values of those arguments.
        parts: Returns the gates that define it, on the same numbering of the qubits.
        key: Gates with the same key have the same `matrix`, which is then examined only once.
        precision: How far it may be from the gate that was meant, given the digits of its angles.
        refusal: What it is, such as "a measurement", if it is no unitary gate.
    """

    name: str
    qubits: tuple[int, ...]
    arguments: tuple[Any, ...] = ()
    matrix: Callable[[Sequence[float]], Matrix] | None = None
    parts: Callable[[], Iterable["SymbolicGate"]] | None = None
    key: Hashable | None = None
    precision: float = 0.0
    refusal: str | None = None


class Ansatz(NamedTuple):
    """A circuit on the qubits 0, 1, ..., `qubits` - 1. A barrier is a gate with no parts."""

    qubits: int
    gates: Sequence[SymbolicGate]


MEASUREMENT = "a measurement"
RESET = "a reset"
CONDITION = "conditioned on a classical value"
NOT_UNITARY = "not a unitary gate"


def formula_of(expression: Any) -> Any:
    """Return a SymPy expression as a formula."""
    if not expression.free_symbols:
        if not expression.is_real:
            raise InputError(f"has {expression} in an angle. Use real numbers")
        return float(expression)
    if expression.is_Symbol:
        return ("parameter", expression.name)
    if (name := type(expression).__name__.lower()) not in _ARITHMETIC + _FUNCTIONS:
        raise InputError(
            f"has the function {name} in an angle. Use arithmetic and {', '.join(_FUNCTIONS)}"
        )
    return (name, *map(formula_of, expression.args))


def with_values(
    template: Sequence[Any], places: Sequence[int], values: Sequence[float]
) -> list[Any]:
    """Return a gate's arguments, with these values at the places of the free ones."""
    chosen = dict(zip(places, values, strict=True))
    return [chosen.get(place, each) for place, each in enumerate(template)]


def deferred(name: str, qubits: tuple[int, ...], make: Callable[[], SymbolicGate]) -> SymbolicGate:
    """Return the gate that `make` gives, or one that raises its InputError when it is opened.

    Whoever opens it knows its position, and adds that to the message.
    """
    try:
        with library_errors():
            return make()
    except InputError as error:
        cause = str(error)

    def parts() -> list[SymbolicGate]:
        raise InputError(cause)

    return SymbolicGate(name, qubits, parts=parts)


@contextmanager
def library_errors() -> Iterator[None]:
    """Turn whatever a library raises about a gate into the end of a sentence on that gate."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(f"cannot be read ({cause}). Write it in standard gates") from error
