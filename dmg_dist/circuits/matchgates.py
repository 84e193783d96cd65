"""Random matchgates, Haar or Clifford, and their decomposition into nearest-neighbour gates.

A matchgate on `width` qubits rotates their Majoranas g_0, g_1, ... by an element of SO(2 width),
Eq. (4). A Clifford matchgate only permutes them, with signs. Averages over Clifford matchgates
equal those over Haar matchgates for up to three copies (App. I 1).

Both kinds are products of turns. A turn by phi in plane j is exp(-phi g_j g_(j+1) / 2), which takes
g_j to cos(phi) g_j + sin(phi) g_(j+1). For even j that is exp(-i phi Z / 2) on qubit j/2, and for
odd j it is exp(-i phi XX / 2) on the two qubits that g_j and g_(j+1) belong to. A round is a set of
turns that act at the same time.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits import paulis

if TYPE_CHECKING:
    import stim

# [..., round, plane]: the angles of a Haar matchgate's turns, and 0 where there is no turn.
TurnAngles = NDArray[np.float64]
# [..., Majorana]: a Clifford matchgate. U g_a U^dagger = +-g_b is stored as +-(b + 1) at index a.
MajoranaImages = NDArray[np.int64]
# [..., Majorana] for the factors of a monomial, or [..., qubit] for a Pauli string's X or Z part.
Bits = NDArray[np.bool_]


def haar_angles(width: int, count: int, rng: np.random.Generator) -> TurnAngles:
    """Draw `count` Haar matchgates, as angles[matchgate, round, plane].

    This is Hurwitz's parametrisation: the c-th ladder of turns takes g_c to a uniformly random unit
    vector in the span of g_c and all later Majoranas. The ladders overlap in time, which leaves 4
    width - 3 rounds.
    """
    planes = 2 * width - 1
    vectors = rng.standard_normal((count, planes, planes + 1))
    tails = np.sqrt(np.cumsum(vectors[..., :0:-1] ** 2, axis=-1))[..., ::-1]
    tails[..., -1] = vectors[..., -1]
    ladder, plane = np.triu_indices(planes)
    angles = np.zeros((count, 2 * planes - 1, planes))
    angles[:, plane - 2 * ladder + planes - 1, plane] = np.arctan2(
        tails[:, ladder, plane], vectors[:, ladder, plane]
    )
    return angles


def clifford_images(width: int, count: int, rng: np.random.Generator) -> MajoranaImages:
    """Draw `count` Clifford matchgates: uniform signed permutations of determinant 1."""
    modes = 2 * width
    order = rng.random((count, modes)).argsort(axis=1)
    flips = rng.random((count, modes)) < 0.5
    inversions = np.triu(order[:, :, None] > order[:, None, :]).sum(axis=(1, 2))
    flips[:, 0] ^= (inversions + flips.sum(axis=1)) % 2 == 1
    return np.where(flips, -1 - order, 1 + order)


def leading_turns(angles: TurnAngles, qubits: int) -> TurnAngles:
    """Return one Haar matchgate without the part that acts first and spares its first qubits."""
    rounds, planes = np.indices(angles.shape)
    ladders = (planes + angles.shape[1] - 1 - rounds) // 2
    return np.where(ladders < 2 * qubits, angles, 0)


def leading_images(images: MajoranaImages, qubits: int) -> MajoranaImages:
    """Return the same for a Clifford matchgate: the other qubits' Majoranas keep their order."""
    leading = images[: 2 * qubits]
    short = np.concatenate([leading, np.sort(np.abs(images[2 * qubits :]))])
    inversions = np.triu(np.abs(leading)[:, None] > np.abs(short)).sum()
    short[-1] *= (-1) ** int(inversions + (leading < 0).sum())
    return short


def quarter_turns(images: MajoranaImages) -> tuple[list[NDArray[np.int64]], Bits]:
    """Decompose one Clifford matchgate into turns by pi/2, followed by a monomial.

    Return the planes of each round, and the monomial, which sets the signs. The rounds are those of
    an odd-even transposition sort, so there are at most 2 width.
    """
    images = images.copy()
    rounds = []
    for number in range(len(images)):
        planes = np.arange(number % 2, len(images) - 1, 2)
        planes = planes[np.abs(images[planes]) > np.abs(images[planes + 1])]
        images[planes], images[planes + 1] = -images[planes + 1], images[planes]
        rounds.append(planes)
    return rounds, images < 0


def pauli_bits(monomial: Bits) -> tuple[Bits, Bits]:
    """Return the X and Z bits of the Pauli string that equals a monomial up to a phase.

    Like its inverse `monomial_bits`, it acts on the last axis.
    """
    xs = monomial[..., ::2] ^ monomial[..., 1::2]
    return xs, monomial[..., ::2] ^ _parity_from_here_on(xs)


def monomial_bits(xs: Bits, zs: Bits) -> Bits:
    """Return which Majoranas are the factors of a Pauli string, by inverting Eq. (2)."""
    first = zs ^ _parity_from_here_on(xs)
    return np.stack([first, first ^ xs], axis=-1).reshape(*xs.shape[:-1], 2 * xs.shape[-1])


def matchgate_tableaus(images: MajoranaImages) -> list["stim.Tableau"]:
    """Return the stabilizer tableau of each Clifford matchgate in images[matchgate, Majorana]."""
    moved = paulis.majoranas(images.shape[1] // 2)[np.abs(images) - 1]
    paulis.negate(moved, images < 0)
    return list(paulis.tableaus_of(moved))


def _parity_from_here_on(bits: Bits) -> Bits:
    return np.logical_xor.accumulate(bits[..., ::-1], axis=-1)[..., ::-1]
