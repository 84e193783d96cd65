"""What defines a property of the output state, and the states on which samplers evaluate it."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.sector import Sector
from dmg_dist.circuits.states import Amplitudes, InputState
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.numerics.scaled import Scaled

BitRows = NDArray[np.uint64]
"""[draw, row, word]: a matrix of bits for each draw, with 64 columns to a word."""

ScaledValues = tuple[Floats, Integers]
"""Factors and powers, each of shape [draw]: a value is its factor times 2^power."""


OptionalMethod = Literal["of_stabilizers", "of_gaussian", "gaussian_mean", "conserved_value"]


class DenseStates(Protocol):
    """The output states of several draws, held as amplitudes. Each lies in one parity sector."""

    @property
    def n(self) -> int:
        """The number of qubits."""

    @property
    def sectors(self) -> Amplitudes:
        """[draw, x], for the bits x of all qubits but the last, with qubit 0 most significant.

        The parity fixes the last bit. Rounding may have moved the norm by about 1e-6.
        """

    def outcome_moment(self, k: int) -> Floats:
        """Return the sum of |<x|psi>|^(2k) over the basis states x."""

    def pauli_fourth_moment(self) -> Floats:
        """Return the sum of <P>^4 over the 4^n Pauli strings P."""

    def schmidt_weights(self, cut: int) -> Floats:
        """Return [draw, j]: the eigenvalues of the reduced state of the first `cut` qubits."""

    def purity(self, cut: int) -> Floats:
        """Return the sum of the squares of those eigenvalues, without finding them."""


class StabilizerStates(Protocol):
    """The output states of several draws, held as their stabilizers without signs."""

    @property
    def n(self) -> int:
        """The number of qubits."""

    @property
    def rows(self) -> BitRows:
        """Bit j of row m says whether stabilizer generator j holds the Majorana gamma_m."""

    def ranks(self, matrices: BitRows) -> Integers:
        """Return the rank over GF(2) of each draw's matrix, which has n columns."""

    def distinct_rows(self) -> Integers:
        """Return how many different rows each draw has."""


class GaussianStates(Protocol):
    """The output states of several draws of a circuit without dopants."""

    def singular_values(self, cut: int) -> Floats:
        """Return [draw, qubit]: those of the covariance matrix of the cut's smaller side."""


class MonomialSum(NamedTuple):
    """offset + factor * sum_S <gamma_S>^2, over a set of Majorana monomials S.

    Two copies of a circuit decide the mean of every such sum, so it has an exact solver.

    Attributes:
        factor: The factor before the sum.
        within: S lies on this many qubits, from qubit 0 on.
        diagonal: Whether S must be a product of Zs.
        weight: The number of Majoranas in S, or None for any.
        offset: The constant term.
        modes: For a point with a subsystem, the package fills in the `within` modes that S lies on.
    """

    factor: Scaled
    within: int
    diagonal: bool = False
    weight: int | None = None
    offset: float = 0.0
    modes: frozenset[int] | None = None

    @property
    def support(self) -> Collection[int]:
        """The modes that S lies on."""
        return range(self.within) if self.modes is None else self.modes


class StateProperty(Quantity, ABC):
    """A number that every pure state has. Its mean over the circuits' outputs is a quantity."""

    sampled = True

    @abstractmethod
    def haar(self, n: int, point: Point) -> Scaled:
        """Return the mean over Haar-random states of one parity."""

    def sector_haar(self, sector: Sector, point: Point) -> Scaled:
        """Return the mean over Haar-random states of a sector. With it, group U is allowed."""
        raise NotImplementedError

    @property
    def knows_sectors(self) -> bool:
        return type(self).sector_haar is not StateProperty.sector_haar

    def haar_value(self, ensemble: Ensemble, point: Point) -> Scaled:
        sector = ensemble.sector
        return self.sector_haar(sector, point) if sector else self.haar(ensemble.n, point)

    @abstractmethod
    def copies(self, point: Point) -> int | None:
        """Return its degree as a polynomial in the density matrix; None if it is none."""

    @abstractmethod
    def of_amplitudes(self, states: DenseStates, point: Point) -> Floats:
        """Return the value of each state. It must not depend on the other states, in any bit."""

    def of_stabilizers(self, states: StabilizerStates, point: Point) -> ScaledValues:
        """Return the value of each state. With this method, `clifford` and `stim` sample it."""
        raise NotImplementedError

    def of_gaussian(self, states: GaussianStates, point: Point) -> Floats:
        """Return the value of each state. With this method, `covariance` samples it at any n."""
        raise NotImplementedError

    def two_copy_form(self, n: int, point: Point) -> MonomialSum | None:
        """Return the property as a sum of squared expectation values, if it is one."""
        return None

    def gaussian_mean(self, n: int, point: Point) -> Scaled:
        """Return the mean over random Gaussian states. With it, undoped circuits are exact."""
        raise NotImplementedError

    def conserved_value(self, state: InputState | None, point: Point) -> float:
        """Return the value of an input, None being the vacuum, if no matchgate changes it.

        With this method, circuits without dopants are exact in every protocol and from any input.
        """
        raise NotImplementedError

    def stabilizer_mean(self, n: int, point: Point) -> Scaled | None:
        """Return the mean over all stabilizer states of one parity, where it is not Haar's.

        A property that defines it may be sampled with Clifford matchgates at any number of
        copies. Such a result is labelled, and compared with this limit.
        """
        return None

    def dense_seconds(self, n: int, point: Point) -> float:
        """Return the modelled time of `of_amplitudes` for one state, beyond a pass over it."""
        return 0.0

    def dense_bytes(self, n: int) -> float:
        """Return the memory that `of_amplitudes` takes for one state."""
        return 64.0 * 2.0 ** (n - 1)

    def defines(self, method: OptionalMethod) -> bool:
        """Say whether the property has one of these optional methods."""
        return getattr(type(self), method) is not getattr(StateProperty, method)
