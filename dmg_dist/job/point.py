"""A point: one number to compute for a case, such as one depth and number of copies."""

from typing import NamedTuple, cast

from dmg_dist.job.subsystem import modes_of
from dmg_dist.records.row import Row


class Point(NamedTuple):
    """One number to compute for a case. A field that the quantity does not use is None.

    Attributes:
        t: The depth: the number of dopants, or of layers in a brickwork.
        k: The number of copies, that is, the order of the moment.
        cut: The number of qubits, from qubit 0 on, in the subsystem of a purity or an entropy.
        observable: "renyi2" or "von_neumann" for an entropy. For a shadow, "fidelity" or a sum of
            monomials and Pauli strings in its standard spelling, such as "2*Z0Z1 - 0.5*g0g3".
        inverse: Which measurement channel a shadow inverts: "haar", Eq. (119), or the "exact" one.
        epsilon: The error allowed for a design or a mixing time.
        levels: How many eigenvalues of a spectrum are wanted.
        criterion: Whose excess a depth brings down: "frame", "purity" or "participation".
        site: The mode whose Z an out-of-time-order correlator commutes with the observable.
        cutoff: The most Majoranas in a monomial that Majorana propagation keeps.
        parameter: The number of the angle by which a gradient is taken.
        subsystem: The label of a set of modes, such as "0-3,8", unless they are the first ones.
            Then `cut` is their number, and a quantity sees them moved to the front.
    """

    t: int | None = None
    k: int | None = None
    cut: int | None = None
    observable: str | None = None
    inverse: str | None = None
    epsilon: float | None = None
    levels: int | None = None
    criterion: str | None = None
    site: int | None = None
    cutoff: int | None = None
    parameter: int | None = None
    subsystem: str | None = None

    def mode_order(self, n: int) -> list[int] | None:
        """Return the modes of the subsystem and then the others; None if that moves no mode."""
        if self.subsystem is None:
            return None
        inside = modes_of(self.subsystem)
        return [*inside, *sorted(set(range(n)).difference(inside))]

    def labels(self) -> Row:
        """Return the fields of a result row that tell the points of a case apart."""
        used = {name: value for name, value in self._asdict().items() if value is not None}
        return cast(Row, used)
