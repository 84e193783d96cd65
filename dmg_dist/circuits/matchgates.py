"""Random matchgates from SO(2 width), Haar or Clifford, and their nearest-neighbour form.

A turn by phi in plane j is exp(-phi g_j g_(j+1) / 2), which takes g_j to
cos(phi) g_j + sin(phi) g_(j+1). That is exp(-i phi Z / 2) on qubit j/2 for even j, and
exp(-i phi XX / 2) on the bond between the two modes for odd j.

A Clifford matchgate is an array of images: U g_a U^dagger = +-g_b is stored as +-(b + 1).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Images = NDArray[np.int64]
Bits = NDArray[np.bool_]


def haar_angles(width: int, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Return the turns of Haar matchgates as angles[matchgate, round, plane], 0 for no turn.

    This is Hurwitz's parametrisation: ladder c turns g_c into a uniform unit vector of the modes
    from c on. The ladders overlap in time, which leaves 4 width - 3 rounds.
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


def clifford_images(width: int, count: int, rng: np.random.Generator) -> Images:
    """Return uniform signed permutations of determinant 1, as images[matchgate, mode]."""
    modes = 2 * width
    order = rng.random((count, modes)).argsort(axis=1)
    flips = rng.random((count, modes)) < 0.5
    inversions = np.triu(order[:, :, None] > order[:, None, :]).sum(axis=(1, 2))
    flips[:, 0] ^= (inversions + flips.sum(axis=1)) % 2 == 1
    return np.where(flips, -1 - order, 1 + order)


def quarter_turns(images: Images) -> tuple[list[NDArray[np.int64]], Bits]:
    """Return the planes to turn by pi/2 in each round, and the monomial that ends the matchgate.

    The rounds are those of an odd-even transposition sort, so there are at most 2 width.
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
    """Return which Majoranas a Pauli string holds."""
    first = zs ^ _parity_from_here_on(xs)
    return np.stack([first, first ^ xs], axis=-1).reshape(*xs.shape[:-1], 2 * xs.shape[-1])


def matchgate_tableaus(images: Images) -> list[Any]:
    """Return a `stim.Tableau` for each row of images.

    X_j = (-i)^j g_0 ... g_2j and Z_j = -i g_2j g_(2j+1), and likewise their images. An operator
    is held as i^phase X^xs Z^zs.
    """
    import stim

    modes = np.abs(images) - 1
    qubits = np.arange(images.shape[1] // 2)
    xs = (modes // 2)[..., None] == qubits
    zs = ((modes + 1) // 2)[..., None] > qubits
    phases = modes % 2 + 2 * (images < 0)

    prefix_xs, prefix_zs = (np.logical_xor.accumulate(bits, axis=1) for bits in (xs, zs))
    crossings = ((prefix_zs ^ zs) & xs).any(axis=2)
    x2x, x2z = prefix_xs[:, ::2], prefix_zs[:, ::2]
    x_phases = (phases + 2 * crossings).cumsum(axis=1)[:, ::2] - qubits - (x2x & x2z).sum(axis=2)

    z2x, z2z = xs[:, ::2] ^ xs[:, 1::2], zs[:, ::2] ^ zs[:, 1::2]
    crossings = (zs[:, ::2] & xs[:, 1::2]).any(axis=2)
    z_phases = phases[:, ::2] + phases[:, 1::2] + 2 * crossings - 1 - (z2x & z2z).sum(axis=2)

    columns = zip(x2x, x2z, z2x, z2z, x_phases % 4 == 2, z_phases % 4 == 2, strict=True)
    return [
        stim.Tableau.from_numpy(x2x=xx, x2z=xz, z2x=zx, z2z=zz, x_signs=x_signs, z_signs=z_signs)
        for xx, xz, zx, zz, x_signs, z_signs in columns
    ]


def _parity_from_here_on(bits: Bits) -> Bits:
    return np.logical_xor.accumulate(bits[..., ::-1], axis=-1)[..., ::-1]
