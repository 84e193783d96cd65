"""The fermionic antiflatness, which measures how far a state is from being Gaussian."""

import functools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from dmg_dist.circuits.groups import MOST_GAUSSIAN_QUBITS
from dmg_dist.circuits.sector import Sector
from dmg_dist.circuits.states import Amplitudes, Block, DenseBlock, GhzBlock, InputState
from dmg_dist.errors import InputError
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import (
    DenseStates,
    MonomialSum,
    ScaledValues,
    StabilizerStates,
    StateProperty,
)
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled

# Beyond this size the Haar value is n to double precision, at every k.
_LARGEST_RATIONAL_N = 128
# The time for each amplitude and Majorana. The images of this many amplitudes are held at once.
_AMPLITUDE_SECONDS, _CHUNK_AMPLITUDES = 2e-8, 2**12

# A polynomial, as its coefficient for each tuple of powers.
_Polynomial = dict[tuple[int, int], Fraction]


class Antiflatness(StateProperty):
    """n - Tr[(M^T M)^(k/2)] / 2, for the covariance matrix M_ab = <i gamma_a gamma_b>, a != b.

    It is 0 exactly for Gaussian states, and at most n.
    """

    name = "antiflatness"
    axes = ("k", "t")
    title = "Fermionic antiflatness, k = {k}"
    symbol = "antiflatness"
    plot = "value"

    def haar(self, n: int, point: Point) -> Scaled:
        if self.is_constant(n, point):
            return Scaled(0.0)
        power_sum = haar_power_sum(n, self.copies(point)) if n <= _LARGEST_RATIONAL_N else 0
        return Scaled(float(n - power_sum))

    def sector_haar(self, sector: Sector, point: Point) -> Scaled:
        """Return the mean of 4 Tr(C - C^2), with C_ij = <c_i^dagger c_j>."""
        if self.copies(point) != 2:
            raise InputError("k: in group U the antiflatness has a Haar value at k = 2. Use that.")
        size, modes = sector.dimension, sector.orbitals
        pairs = sum(count * (modes - count) for count in sector.particles)
        return Scaled(4 * pairs * (size - modes) / (modes * (size + 1)))

    def copies(self, point: Point) -> int:
        return point.k or 2

    def of_amplitudes(self, states: DenseStates, point: Point) -> Floats:
        return _of_sectors(states.sectors, states.n, self.copies(point))

    def of_stabilizers(self, states: StabilizerStates, point: Point) -> ScaledValues:
        # gamma_a gamma_b is a stabilizer if rows a and b are equal, and no three rows are.
        values = states.distinct_rows() - states.n
        return values.astype(float), np.zeros_like(values)

    def two_copy_form(self, n: int, point: Point) -> MonomialSum | None:
        return MonomialSum(Scaled(-1.0), within=n, weight=2, offset=n) if point.k == 2 else None

    def conserved_value(self, state: InputState | None, point: Point) -> float:
        runs = state.runs if state else ()
        return math.fsum(repeats * _of_block(block, self.copies(point)) for block, repeats in runs)

    def refusal(self, point: Point) -> str | None:
        if self.copies(point) % 2:
            return f"k: the antiflatness is defined for even k, not {point.k}. Use k = 2 or 4."
        return None

    def is_constant(self, n: int, point: Point) -> bool:
        return n <= MOST_GAUSSIAN_QUBITS

    def dense_seconds(self, n: int, point: Point) -> float:
        return _AMPLITUDE_SECONDS * n * 2.0**n


def _of_block(block: Block, k: int) -> float:
    """Return the antiflatness of one block. It adds over the blocks of a product."""
    if block.qubits <= MOST_GAUSSIAN_QUBITS:
        return 0.0
    if isinstance(block, DenseBlock):
        return float(_of_sectors(block.sector[None], block.qubits, k)[0])
    if isinstance(block, GhzBlock):
        return block.qubits
    return len(np.unique(block.monomials().T, axis=0)) - block.qubits


def _of_sectors(sectors: Amplitudes, n: int, k: int) -> Floats:
    half_power = np.linalg.matrix_power(covariance_matrices(sectors, n), k // 2)
    return n - (half_power**2).reshape(len(sectors), -1).sum(axis=1) / 2


def covariance_matrices(sectors: Amplitudes, n: int) -> Floats:
    """Return M[draw, a, b], from the overlaps of the 2n vectors gamma_a |psi>.

    The last qubit is treated as if the state were even. For an odd state that flips the sign of the
    last Majorana, which leaves the singular values of M as they are.
    """
    overlaps = np.zeros((len(sectors), 2 * n, 2 * n), dtype=complex)
    size = sectors.shape[1]
    flips = (size >> np.arange(1, n + 1))[:, None]
    for start in range(0, size, _CHUNK_AMPLITUDES):
        targets = np.arange(start, min(start + _CHUNK_AMPLITUDES, size))
        odd_states = 2 * targets + (np.bitwise_count(targets) + 1) % 2
        # strings[j] is the sign of Z...Z on the qubits before j.
        strings = 1.0 - 2 * (np.bitwise_count(odd_states >> np.arange(n, -1, -1)[:, None]) % 2)
        factors = np.stack([strings[:-1], -1j * strings[1:]], axis=1)
        images = sectors.take(targets ^ flips, axis=1)[:, :, None] * factors
        images = images.reshape(len(sectors), 2 * n, -1)
        overlaps += images.conj() @ images.swapaxes(1, 2)
    return -overlaps.imag / overlaps[:, :1, :1].real


@functools.cache
def haar_power_sum(n: int, k: int) -> Fraction:
    """Return the mean of Tr[(M^T M)^(k/2)] / 2 over Haar-random states of one parity.

    For a Gaussian random vector, the generating function of M is Z(h) = prod_s 1 / (1 - s.h), over
    the D sign patterns s of the sector. The mean is the radial derivative sum_i d^k/dh_i^k of Z at
    0, over the moment D (D + 1) ... (D + k - 1) of the norm. Only the hook Schur functions of the
    h_i^2 survive it. Setting each sum_i h_i^(2j) to 1 - y^j picks these out: the hook with b boxes
    below its first becomes (1 - y)(-y)^b, and every other Schur function 0.
    """
    dimension = 2 ** (n - 1)
    # sum_s exp(t s.h) / D is prod cosh(t h_i) + prod sinh(t h_i). The second term is the first
    # power of the Pfaffian prod h_i, times t^n prod sinh(t h_i) / (t h_i).
    sums: list[_Polynomial] = [{} for _ in range(k + 1)]
    for pfaffian in (0, 1):
        for degree, by_y in enumerate(_hook_series(pfaffian, k // 2)):
            if (j := pfaffian * n + 2 * degree) <= k:
                scale = dimension * math.factorial(j)
                sums[j] |= {(pfaffian, power): scale * c for power, c in by_y.items()}
    # Newton's identities give the part of Z of each degree.
    parts: list[_Polynomial] = [{(0, 0): Fraction(1)}]
    for degree in range(1, k + 1):
        part: _Polynomial = defaultdict(Fraction)
        for j in range(1, degree + 1):
            for (left, y_left), a in sums[j].items():
                for (right, y_right), b in parts[degree - j].items():
                    term, power = a * b / degree, y_left + y_right
                    if left and right:  # The squared Pfaffian is the hook of n rows.
                        part[0, power + n - 1] -= term * (-1) ** n
                        part[0, power + n] += term * (-1) ** n
                    else:
                        part[left + right, power] += term
        parts.append(part)
    total = hook = Fraction(0)
    for below in range(min(k // 2, n)):
        hook += parts[k].get((0, below), 0)
        total += hook * math.perm(2 * (n - 1 - below) + k, k)
    return total / math.perm(dimension + k - 1, k)


def _hook_series(odd: int, highest: int) -> list[dict[int, Fraction]]:
    """Return f(t) / f(t sqrt(y)) as [power of t^2][power of y], for f = cosh or sinh(t) / t."""
    own = [Fraction(1, math.factorial(2 * j + odd)) for j in range(highest + 1)]
    inverse = [Fraction(1)]
    for j in range(1, highest + 1):
        inverse.append(-sum((own[i] * inverse[j - i] for i in range(1, j + 1)), Fraction(0)))
    return [{i: own[j - i] * inverse[i] for i in range(j + 1)} for j in range(highest + 1)]
