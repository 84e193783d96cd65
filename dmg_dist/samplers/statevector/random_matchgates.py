"""Haar-random matchgates (Eq. (4)): drawing them, and their matrices on up to four qubits.

A four-qubit matchgate is an element of Spin(8), whose two spinor representations are real. So in
a basis that pairs each bit string with its complement, the gate is a real 8 x 8 matrix on each
parity sector: half the multiplications of a complex one. We call the two matrices its spinor. They
are stored halved, because the change of basis and its inverse are not normalised.

Plane p is that of Majoranas p and p + 1, and a ladder is a run of Givens rotations in such planes.
"""

import math
from typing import Annotated

import numpy as np

from dmg_dist.circuits.dopant import majoranas
from dmg_dist.compiled import lean_kernel
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.lanes import WIDE_LANES
from dmg_dist.samplers.rng import RandomState, next_uniform
from dmg_dist.samplers.simd import converted, get, load_wide, multiply_add, store
from dmg_dist.samplers.statevector.arrays import Angle, Blocks, Reals, Spinor

# The bit strings of each sector. The odd ones are the even ones times Majorana 0.
_EVEN = np.array([0b0000, 0b1111, 0b0101, 0b1010, 0b0011, 0b1100, 0b0110, 0b1001])
SECTOR_STATES = np.array([_EVEN, _EVEN ^ 0b1000])


def _rotated_pairs() -> Annotated[Integers, "plane, pair, member"]:
    """Return, for each plane p, the pairs of real basis vectors that gamma_p gamma_(p+1) turns."""
    plain, negated = np.array([[1, 1], [1j, -1j]]), np.array([[1, -1], [1j, 1j]])
    change = np.kron(np.diag([1, 1, 0, 0]), plain) + np.kron(np.diag([0, 0, 1, 1]), negated)
    gammas = majoranas(4)
    generators = (gammas[:-1] @ gammas[1:])[:, _EVEN][:, :, _EVEN]
    real = (change @ generators @ np.linalg.inv(change)).real
    return np.ascontiguousarray(np.argwhere(real > 0.5)[:, 1:].reshape(7, 4, 2))


_PAIRS = _rotated_pairs()
# [plane, sector, column]: only the plane of Majorana 0 turns the two sectors in opposite senses.
_SIGNS = np.ones((7, 2, 8), dtype=np.float32)
_SIGNS[0, 1] = -1


@lean_kernel
def clear_spinor(spinor: Spinor) -> None:
    """Make the spinor that of the identity."""
    for row in range(8):
        for column in range(16):
            spinor[row, column] = 0.5 * (row == column % 8)


@lean_kernel
def turn_spinor(spinor: Spinor, plane: int, angle: Angle) -> None:
    """Follow the gate with cos + sin gamma_plane gamma_(plane+1), for angle = (cos, sin)."""
    cos = get(angle, 0)
    sin = get(angle, 1) * converted(load_wide(_SIGNS, plane * WIDE_LANES), spinor.dtype)
    for pair in range(4):
        at = 8 * plane + 2 * pair
        upper, lower = get(_PAIRS, at) * WIDE_LANES, get(_PAIRS, at + 1) * WIDE_LANES
        a, b = load_wide(spinor, upper), load_wide(spinor, lower)
        store(spinor, upper, multiply_add(sin, b, cos * a))
        store(spinor, lower, multiply_add(-sin, a, cos * b))


@lean_kernel
def _disc_point(stream: RandomState) -> tuple[RandomState, float, float, float]:
    """Return the new stream, a uniform point of the unit disc and its squared radius."""
    while True:
        stream, x = next_uniform(stream)
        stream, y = next_uniform(stream)
        x, y = 2 * x - 1, 2 * y - 1
        if 0 < x * x + y * y < 1:
            return stream, x, y, x * x + y * y


@lean_kernel
def draw_small_gate(stream: RandomState, width: int, blocks: Blocks) -> RandomState:
    """Fill `blocks` with a Haar matchgate on one qubit or two; return the new stream."""
    if width == 1:
        stream, x, y, radius = _disc_point(stream)
        for j, entry in enumerate((x, y, x, -y)):
            blocks[j] = entry / math.sqrt(radius)
        return stream
    for start in (0, 8):
        # An element of SU(2), from Marsaglia's uniform point on the 3-sphere.
        stream, a, b, inner = _disc_point(stream)
        stream, c, d, outer = _disc_point(stream)
        scale = math.sqrt((1 - inner) / outer)
        c, d = c * scale, d * scale
        for j, entry in enumerate((a, b, c, d, -c, d, a, -b)):
            blocks[start + j] = entry
    return stream


@lean_kernel
def draw_ladder(
    stream: RandomState, angles: Annotated[Reals, "plane, cosine or sine"], top: int, modes: int
) -> RandomState:
    """Draw the rotations that carry a uniform direction among modes `top` and up to mode `top`.

    They act on planes modes - 2, ..., top in that order, and angles[p] is the (cos, sin) of half
    the angle in plane p. Ladders for top = 0, 1, ... in turn make a Haar element of SO(modes).
    """
    below, spare = 0.0, 0.0
    for mode in range(modes - 1, top - 1, -1):
        if (modes - mode) % 2:
            stream, x, y, radius = _disc_point(stream)
            scale = math.sqrt(-2 * math.log(radius) / radius)
            normal, spare = x * scale, y * scale
        else:
            normal = spare
        if mode == modes - 1:
            below = normal
            continue
        length = math.sqrt(normal * normal + below * below)
        scale = 1 / math.sqrt((length + normal) ** 2 + below * below)
        angles[mode, 0], angles[mode, 1] = (length + normal) * scale, below * scale
        below = length
    return stream
