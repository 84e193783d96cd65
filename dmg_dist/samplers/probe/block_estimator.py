"""Unbiased estimates of Tr T_j(X) on one symmetry block of the commutant at a time."""

import functools
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import numpy as np

from dmg_dist.errors import DmgError
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.arrays import MARGIN, Moments
from dmg_dist.samplers.probe.block_plan import KEPT_BYTES, filter_of
from dmg_dist.samplers.probe.matrices import KrausBlock, new_vector
from dmg_dist.samplers.probe.projector import Projector, project_out
from dmg_dist.samplers.probe.recurrence import add_moments, add_probes
from dmg_dist.theory.global_.recoupling import CommutantStep, SpeciesOperators, SymmetryBlock

Table = TypeVar("Table", SpeciesOperators, Projector)
# |T_j| <= 1 on the range of the rates, so no moment exceeds the zeroth by more than rounding.
_MOMENT_SLACK = 1e-3


class BlockEstimator:
    """Hutchinson's estimator, Eq. (I4), with eight slow modes of each block taken exactly.

    For orthonormal columns Q, Tr M = Tr(Q^T M Q) + E r^T (1 - QQ^T) M (1 - QQ^T) r. Here Q comes
    from filtering fixed vectors, so it is the same in every draw and on every worker.

    Args:
        n: The number of qubits.
        k: The number of copies: 4, or 3 as a check against the colour chain.
        theta: The dopant's angle.
        rates: The slowest non-zero rate of G, and a bound on the fastest.
    """

    def __init__(self, n: int, k: int, theta: float, rates: tuple[float, float]) -> None:
        self._rates = rates
        self._step = functools.cache(lambda half: CommutantStep(n, k, theta, half_integer=half))
        self._kept: OrderedDict[object, SpeciesOperators | Projector] = OrderedDict()
        self._known: dict[SymmetryBlock, Floats] = {}

    def moments(self, block: SymmetryBlock, streams: Sequence[int], passes: int) -> Moments:
        """Return the moments up to j = 2 * passes: for each random stream, a mean of eight probes.

        A moment does not depend on `passes`, to the last bit.
        """
        self._forget_all_but(block)
        matrix = self.matrix(block, self._rates)
        removed = self._keep(block, lambda: self._slow_modes(block))
        total = np.zeros((len(streams), 2 * passes + 1, LANES))
        vectors = new_vector(matrix), new_vector(matrix)
        for own, stream in zip(total, streams, strict=True):
            add_probes(own[None], 1 / LANES, np.uint64(stream), 0, matrix, removed, *vectors)
        if len(self._known.get(block, ())) <= 2 * passes:
            slow = removed.basis[:, matrix.stationary.basis.shape[1] :]
            self._known[block] = _moments_of(matrix, slow, passes)[0].sum(axis=1)
        moments = total.sum(axis=2).T + self._known[block][: 2 * passes + 1, None]
        if not (np.abs(moments) <= (1 + _MOMENT_SLACK) * moments[0] + _MOMENT_SLACK).all():
            raise DmgError(
                f"probe: the block {block.name} has a rate outside {self._rates}, so its estimate "
                "would be wrong. This is a fault in dmg-dist; please report the job."
            )
        return moments

    def matrix(self, block: SymmetryBlock, rates: tuple[float, float]) -> KrausBlock:
        """Return a block of G, scaled so that these rates become 1 and -1."""
        step = self._step(block.left.half_integer)
        left, right = (self._keep(s, functools.partial(step.operators, s)) for s in block[:2])
        return KrausBlock.of(step.terms, (left, right), step.stationary(block), rates)

    def _slow_modes(self, block: SymmetryBlock) -> Projector:
        """Return the projector on the stationary vector and on eight more, filtered to be slow."""
        stationary = self._step(block.left.half_integer).stationary(block)
        size = len(stationary)
        columns = np.sin(np.outer(np.arange(1.0, size + 1) ** 2, np.sqrt(np.arange(2, LANES + 2))))
        if size > LANES + stationary.shape[1]:
            damped, degree = filter_of(self._rates, size)
            columns = _moments_of(self.matrix(block, damped), columns, degree)[1]
        return Projector.onto(np.linalg.qr(np.hstack([stationary, columns]))[0])

    def _keep(self, key: object, build: Callable[[], Table]) -> Table:
        if key not in self._kept:
            self._kept[key] = build()
        self._kept.move_to_end(key)
        return cast(Table, self._kept[key])

    def _forget_all_but(self, block: SymmetryBlock) -> None:
        """Drop the tables of other blocks, the least recently used first, down to KEPT_BYTES."""
        others = {
            key: sum(array.nbytes for array in table)
            for key, table in self._kept.items()
            if key not in (block, block.left, block.right)
        }
        excess = sum(others.values()) - KEPT_BYTES
        for key, size in others.items():
            if excess > 0:
                del self._kept[key]
                excess -= size


def _moments_of(matrix: KrausBlock, columns: Floats, passes: int) -> tuple[Moments, Floats]:
    """Return the moments of up to eight vectors, and T_j(X) times them for the last even j."""
    moments, current = np.zeros((2 * passes + 1, LANES)), new_vector(matrix)
    current[MARGIN:-MARGIN, : columns.shape[1]] = columns
    project_out(current, *matrix.stationary)
    add_moments(moments, 1.0, matrix, current, new_vector(matrix))
    return moments, current[MARGIN:-MARGIN]
