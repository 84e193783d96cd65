"""What defines a quantity: a number that can be asked of an ensemble of circuits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.states import InputState
from dmg_dist.errors import InputError
from dmg_dist.job.point import Point
from dmg_dist.numerics.scaled import Scaled


@dataclass(frozen=True)
class Quantity:
    """Everything that jobs, solvers, samplers and plots know about one quantity.

    Attributes:
        name: Its value of the key `quantity`.
        version: For a quantity of your own, a number to raise whenever its definition changes.
        axes: The fields of `Point` that it uses. Its points are all their combinations.
        state_keys: The keys that give it states: its input `state`, and a shadow's `target`.
        sampled: Whether it can be sampled. The others come from theory only.
        is_two_copy: Whether it has no axis k because it is one of two copies, so k = 2 is allowed.
        is_late_time: Whether it is a rate, to which the first and last gates make no difference.
        features: What a method must support to take it, beyond the features of the circuits.
        names_gates: Whether it refers to single gates, so that no merging of them keeps its value.
        title: Its name above a plot, in which {k} stands for the number of copies.
        symbol: The label of a plot's axis.
        plot: Whether a plot shows the "value" on a linear axis, or the "excess" on a logarithmic.
    """

    name: ClassVar[str]
    version: ClassVar[int] = 1
    axes: ClassVar[tuple[str, ...]] = ("k", "t")
    state_keys: ClassVar[tuple[str, ...]] = ("state",)
    sampled: ClassVar[bool] = False
    is_two_copy: ClassVar[bool] = False
    is_late_time: ClassVar[bool] = False
    features: ClassVar[Feature] = Feature.NONE
    names_gates: ClassVar[bool] = False
    title: ClassVar[str] = ""
    symbol: ClassVar[str] = ""
    plot: ClassVar[Literal["value", "excess"]] = "excess"

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name

    @property
    def knows_sectors(self) -> bool:
        """Whether it has a meaning in group U, where `haar_value` must be that of the sector."""
        return False

    def haar_value(self, ensemble: Ensemble, point: Point) -> Scaled | None:
        """Return the mean over Haar-random circuits, or None if the quantity is no such mean."""
        return None

    def copies(self, point: Point) -> int | None:
        """Return how many copies of the circuit decide the quantity; None if no number does.

        Up to three copies, Clifford matchgates give the same mean as Haar matchgates.
        """
        return point.k

    def states_of(self, keys: Mapping[str, Any], n: int) -> dict[str, Any]:
        """Return the fields of a case on n qubits that the job's `state_keys` fill."""
        is_given = "state" in keys and "state" in self.state_keys
        return {"input_state": keys["state"].input_state(n)} if is_given else {}

    def observables(self, asked: Sequence[str]) -> Sequence[str]:
        """Return the values of the axis `observable`, given those of the key, if any."""
        if not asked:
            raise InputError(f"observable: missing. {self.name} needs one, such as Z0Z1.")
        return asked

    def axis_values(self, axis: str, asked: Sequence[Any], ensemble: Ensemble) -> Sequence[Any]:
        """Return the values of an axis whose default is the quantity's own, given the key's."""
        return self.observables(asked) if axis == "observable" else asked or [None]

    def refusal(self, point: Point) -> str | None:
        """Return why the quantity has no meaning at a point, and what to ask for instead."""
        return None

    def is_constant(self, n: int, point: Point) -> bool:
        """Say whether all states of one parity have the same value, which is then Haar's."""
        return False

    def typical_points(self, n: int) -> list[Point]:
        """Return the points of a typical job at one depth. They size a stream's batches."""
        return [Point(k=2)]

    def ignores_first(self, operation: Operation, dopant: Dopant, state: InputState | None) -> bool:
        """Say whether such operations at the start make no difference. None is the vacuum."""
        gate, is_basis_state = operation.gate_with(dopant), state is None or state.is_basis_state
        return self.state_keys == ("state",) and is_basis_state and bool(gate and gate.is_diagonal)

    def ignores_last(self, operation: Operation, dopant: Dopant, point: Point) -> bool:
        """Say whether such operations at the end make no difference."""
        return False
