"""Random Gaussian states, as the `GaussianStates` on which a property is evaluated."""

import copy
from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np

from dmg_dist.circuits.dopant import Dopant, majoranas
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import Operation, Rotation
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.subsystem import majorana_order


class HaarGaussianStates:
    """The states that one Haar matchgate on all qubits makes. No matrix is built for them.

    The squared singular values x^2 of q <= n/2 qubits form a Jacobi ensemble with the weight
    (1 - x^2)^(n - 2q) / x. They are drawn as those of a random bidiagonal matrix, in q^2 steps.
    """

    def __init__(self, n: int, count: int, seed: Sequence[int]) -> None:
        self.n, self._count, self._seed = n, count, seed

    def singular_values(self, cut: int) -> Floats:
        from scipy.linalg import eigvalsh_tridiagonal

        small = min(cut, self.n - cut)
        rng, excess = np.random.default_rng([*self._seed, cut]), self.n - 2 * small
        j = np.arange(small, 0, -1)
        outer = rng.beta(j - 0.5, j + excess, (self._count, small))
        inner = rng.beta(j[1:], j[1:] + excess + 0.5, (self._count, small - 1))
        # The squares of the matrix's diagonal, and of the entries above it.
        diagonal, above = outer * (1 - np.pad(inner, ((0, 0), (1, 0)))), (1 - outer[:, :-1]) * inner
        middle, beside = diagonal + np.pad(above, ((0, 0), (1, 0))), diagonal[:, :-1] * above
        squares = [eigvalsh_tridiagonal(*bands) for bands in zip(middle, beside**0.5, strict=True)]
        return np.sqrt(np.clip(squares, 0, 1))


class EvolvedGaussianStates:
    """States that are followed gate by gate, each as the rotation of its circuit's Majoranas."""

    def __init__(self, ensemble: Ensemble, count: int, seed: Sequence[int]) -> None:
        self.n, self._rng = ensemble.n, np.random.default_rng(seed)
        self._dopant = ensemble.dopant
        # The opening monomial is a reflection of each of its Majoranas.
        signs = self._rng.choice([-1.0, 1.0], (count, 2 * self.n))
        if ensemble.group.keeps_parity:
            signs[:, 0] = signs[:, 1:].prod(axis=1)
        if not ensemble.opens_with_monomial:
            signs[:] = 1
        self._frames = signs[:, :, None] * np.eye(2 * self.n)

    def apply(self, layer: Sequence[Operation], repeats: int) -> None:
        """Apply a layer of Gaussian operations `repeats` times."""
        count, rng = len(self._frames), self._rng
        rows = [majorana_order(each.modes) for each in layer]
        widths = [each.width for each in layer if not isinstance(each, Rotation)]
        for _ in range(repeats):
            drawn = {
                width: iter(_haar_rotations((widths.count(width), count), 2 * width, rng))
                for width in sorted(set(widths))
            }
            for operation, own in zip(layer, rows, strict=True):
                if isinstance(operation, Rotation):
                    own = np.array(operation.monomial)
                    angles = 2 * rng.uniform(operation.low, operation.high, (count, 1, 1))
                    rotations = np.cos(angles) * np.eye(2) + np.sin(angles) * [[0, 1], [-1, 0]]
                else:
                    rotations = next(drawn[operation.width])
                gate = operation.gate_with(self._dopant)
                if share := 1.0 if gate else operation.doping:
                    chances, choices = _rotations_of(gate or self._dopant)
                    doped = rng.random(count) < share
                    rotations[doped] = rng.choice(choices, doped.sum(), p=chances)
                if operation.chance < 1:
                    rotations[rng.random(count) >= operation.chance] = np.eye(len(own))
                self._frames[:, own] = rotations @ self._frames[:, own]

    def reordered(self, order: Sequence[int]) -> Self:
        """Return the states in which mode j is the former mode `order[j]`."""
        moved = copy.copy(self)
        moved._frames = self._frames[:, majorana_order(order)]
        return moved

    def singular_values(self, cut: int) -> Floats:
        rows = self._frames[:, : 2 * cut] if 2 * cut <= self.n else self._frames[:, 2 * cut :]
        half = rows[:, :, ::2] @ rows[:, :, 1::2].swapaxes(1, 2)
        # The singular values of an antisymmetric matrix come in pairs.
        values = np.linalg.svd(half - half.swapaxes(1, 2), compute_uv=False)[:, ::2]
        return np.minimum(values, 1)


def _haar_rotations(shape: tuple[int, ...], size: int, rng: np.random.Generator) -> Floats:
    """Draw elements of SO(size), as an array [*shape, size, size]."""
    orthogonal, triangular = np.linalg.qr(rng.standard_normal((*shape, size, size)))
    rotations = orthogonal * np.sign(np.diagonal(triangular, 0, -2, -1))[..., None, :]
    rotations[..., 0] *= np.sign(np.linalg.det(rotations))[..., None]
    return rotations


@lru_cache(maxsize=256)
def _rotations_of(dopant: Dopant) -> tuple[list[float], Floats]:
    """Return the chance of each gate of a Gaussian dopant, and its rotation, Eq. (4)."""
    gammas = majoranas(dopant.qubits)
    images = np.array([gate.conj().T @ gammas @ gate for _, gate in dopant.mixture])
    rotations = np.einsum("gaij,bji->gab", images, gammas).real / len(dopant.matrix)
    return [chance for chance, _ in dopant.mixture], rotations
