"""A matrix product state: a vector on a row of sites, held as one small tensor for each site.

The tensors on either side of the *centre* are isometries, so the centre holds the norm, and
dropping the lightest states of a bond beside it is the best truncation there is.
"""

import copy
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.strip.blocks import (
    Charges,
    Truncation,
    across,
    factored,
    joined,
    joint_charges,
    sector_count,
    split,
)
from dmg_dist.theory.strip.watch import Watch

_ROUNDING = 1e-14
# The fixed cost of splitting a bond, in the units of `MatrixProduct.work`.
_WORK_OF_A_CALL = 7000


class Gate(NamedTuple):
    """A matrix [after, before] on some sites, which conserves their charge.

    The sites ascend, and the first is the most significant digit. They need not be neighbours,
    but the work grows exponentially with the distance from the first to the last.
    """

    sites: tuple[int, ...]
    matrix: Floats


class MatrixProduct:
    """The part of a vector that has one total charge.

    Attributes:
        tensors: The tensor of each site, as `blocks` describes it. None is changed in place.
        exponent: The vector is the product of the tensors times 2^exponent.
        discarded: The sum of the shares of weight that truncations have dropped.
        work: A count of the arithmetic so far, which is the same on every machine.
        watch: Vectors whose overlaps the truncations after gates keep. It needs no charges.
    """

    def __init__(self, tensors: Sequence[Floats], charges: Charges, total: int = 0) -> None:
        """Take tensors [state, left, right], or a vector for each site of a product state."""
        self.charges, self.total = charges, total
        shaped = (each[:, None, None] if each.ndim == 1 else each for each in tensors)
        self.tensors = [np.repeat(each[None], sector_count(charges), axis=0) for each in shaped]
        self.centre, self.exponent, self.discarded, self.work = 0, 0, 0.0, 0.0
        self.watch: Watch | None = None
        self._orthogonalise()

    @property
    def bond(self) -> int:
        """The most states on any bond."""
        return max(len(each) * each.shape[3] for each in self.tensors)

    def copy(self) -> Self:
        """Return a vector that later changes of this one leave alone."""
        twin = copy.copy(self)
        twin.tensors = list(self.tensors)
        return twin

    def with_charges(
        self, charges: Charges, change: Callable[[list[Floats]], list[Floats]] = list
    ) -> "MatrixProduct":
        """Return the part that has none of these charges, of a vector that was held without any.

        Its tensors [state, left, right] first pass through `change`.
        """
        part = MatrixProduct(change([each[0] for each in self.tensors]), charges)
        part.exponent, part.work = part.exponent + self.exponent, self.work
        return part

    def squared_norm(self) -> Scaled:
        """Return the overlap of the vector with itself."""
        centre = self.tensors[self.centre]
        return Scaled(float(np.vdot(centre, centre)), 2 * self.exponent)

    def overlap(self, other: "MatrixProduct") -> Scaled:
        """Return the scalar product with a vector that has the same charges."""
        index, exponent = across(self.charges), self.exponent + other.exponent
        shared = np.zeros((sector_count(self.charges), 1, 1))
        shared[0] = 1
        for mine, theirs in zip(self.tensors, other.tensors, strict=True):
            terms = mine.mT @ (shared[:, None] @ theirs)
            shared = np.add.reduce(terms[index] if len(terms) > 1 else terms, axis=1)
            if not 1e-60 < np.vdot(shared, shared) < 1e60:
                shift = math.frexp(np.abs(shared).max())[1]
                shared, exponent = np.ldexp(shared, -shift), exponent + shift
        mantissa, shift = math.frexp(shared[self.total, 0, 0])
        return Scaled(mantissa, exponent + shift)

    def add(self, terms: Sequence[tuple[Scaled, "MatrixProduct"]], truncation: Truncation) -> None:
        """Add multiples of other vectors."""
        parts = [(Scaled(1.0), self), *(term for term in terms if term[0].mantissa)]
        factors = [factor.times(Scaled(1.0, part.exponent)) for factor, part in parts]
        self.exponent = max(factor.exponent for factor in factors)
        tensors = [_direct_sum(own) for own in zip(*(p.tensors for _, p in parts), strict=True)]
        sizes = np.array([math.ldexp(f.mantissa, f.exponent - self.exponent) for f in factors])
        tensors[0] = sizes[None] @ tensors[0]
        tensors[-1] = tensors[-1].sum(axis=3, keepdims=True)
        self.tensors = tensors
        self._orthogonalise()
        self.move_centre(len(tensors) - 1, truncation)

    def apply_all(self, gates: Sequence[Gate], truncation: Truncation) -> None:
        """Apply gates in their order. Those that commute are taken in one sweep of the centre."""
        for own in rounds_of(gates):
            acting = [gate for gate in own if not self._is_unchanged_by(gate)]
            if not acting:
                continue
            rightwards = 2 * self.centre <= acting[0].sites[0] + acting[-1].sites[-1]
            for gate in acting if rightwards else reversed(acting):
                self.apply(gate, truncation, rightwards)

    def apply(self, gate: Gate, truncation: Truncation, rightwards: bool = True) -> None:
        """Apply one gate, and leave the centre at its right end or at its left end."""
        first, last = gate.sites[0], gate.sites[-1]
        self.move_centre(min(max(self.centre, first), last))
        tensors, charges = self.tensors, self.charges
        window = tensors[last]
        for site in range(last - 1, first - 1, -1):
            window = joined(tensors[site], window, charges)
        window = self._rescaled(_acted_on(window, gate, len(charges)))
        for step in range(last - first):
            self.work += _WORK_OF_A_CALL + window.size * math.sqrt(min(window.shape[2:]))
            site, end = (first + step, last) if rightwards else (last - step, first)
            seen = self.watch.around(tensors, site, end) if self.watch else None
            if rightwards:
                tensors[first + step], window, lost = split(window, charges, True, truncation, seen)
            else:
                others = joint_charges(charges, last - first - step)
                window, tensors[last - step], lost = split(window, others, False, truncation, seen)
            self.discarded += lost
        self.centre = last if rightwards else first
        tensors[self.centre] = window

    def move_centre(self, site: int, truncation: Truncation | None = None) -> None:
        """Move the centre to a site. With a truncation, the bonds on the way are cut down."""
        tensors, index = self.tensors, across(self.charges)
        while self.centre != site:
            here, tensor = self.centre, tensors[self.centre]
            sectors, states, left, right = tensor.shape
            if here < site:
                kept, rest, lost = factored(tensor[index].reshape(sectors, -1, right), truncation)
                tensors[here] = kept.reshape(sectors, states, left, -1)[index]
                self.centre, moved = here + 1, rest[:, None] @ tensors[here + 1]
            else:
                kept, rest, lost = factored(tensor.mT.reshape(sectors, -1, left), truncation)
                tensors[here] = np.ascontiguousarray(kept.reshape(sectors, states, right, -1).mT)
                self.centre, moved = here - 1, tensors[here - 1] @ rest.mT[index[0]]
            tensors[self.centre] = moved
            self.discarded += lost

    def _orthogonalise(self) -> None:
        """Keep the part with the total charge, and make the first site the centre."""
        tensors, right_charges = self.tensors, across(self.charges)[0]
        tensors[0] = tensors[0] * (np.arange(len(tensors[0])) == 0)[:, None, None, None]
        tensors[-1] = tensors[-1] * (right_charges == self.total)[:, :, None, None]
        self.centre = len(tensors) - 1
        for site in reversed(range(len(tensors))):
            self.move_centre(site)
            tensors[site] = self._rescaled(tensors[site])

    def _rescaled(self, tensor: Floats) -> Floats:
        """Move the size of the centre into the exponent."""
        shift = math.frexp(np.vdot(tensor, tensor))[1] // 2
        self.exponent += shift
        return tensor * math.ldexp(1, -shift) if shift else tensor

    def _is_unchanged_by(self, gate: Gate) -> bool:
        """Say whether the gate meets a product state that it keeps, as outside a light cone."""
        own = [self.tensors[site] for site in gate.sites]
        if any(each.size > len(self.charges) for each in own):
            return False
        vector = own[0].ravel()
        for each in own[1:]:
            vector = (vector[:, None] * each.ravel()).ravel()
        change = gate.matrix @ vector - vector
        return bool(change @ change <= _ROUNDING**2 * (vector @ vector))


def rounds_of(gates: Sequence[Gate]) -> list[list[Gate]]:
    """Return the gates in rounds that share no site, each from left to right."""
    rounds: list[list[Gate]] = []
    reached: dict[int, int] = {}
    for gate in gates:
        index = max(reached.get(site, 0) for site in gate.sites)
        if index == len(rounds):
            rounds.append([])
        rounds[index].append(gate)
        reached |= dict.fromkeys(gate.sites, index + 1)
    return [sorted(own, key=lambda gate: gate.sites) for own in rounds]


def _acted_on(window: Floats, gate: Gate, states: int) -> Floats:
    """Apply a gate to the tensor of all sites from its first to its last."""
    sectors, width = len(window), gate.sites[-1] - gate.sites[0] + 1
    if width == len(gate.sites):
        return (gate.matrix @ window.reshape(sectors, len(gate.matrix), -1)).reshape(window.shape)
    axes, front = [1 + site - gate.sites[0] for site in gate.sites], range(1, len(gate.sites) + 1)
    moved = np.moveaxis(window.reshape(sectors, *[states] * width, -1), axes, front)
    moved = (gate.matrix @ moved.reshape(sectors, len(gate.matrix), -1)).reshape(moved.shape)
    return np.moveaxis(moved, front, axes).reshape(window.shape)


def _direct_sum(tensors: Sequence[Floats]) -> Floats:
    rows, columns = (np.cumsum([0] + [each.shape[axis] for each in tensors]) for axis in (2, 3))
    total = np.zeros((*tensors[0].shape[:2], rows[-1], columns[-1]))
    for index, each in enumerate(tensors):
        total[:, :, rows[index] : rows[index + 1], columns[index] : columns[index + 1]] = each
    return total
