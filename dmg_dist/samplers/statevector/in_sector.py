"""Circuits of group U whose angles are linked, such as Givens rotations, on all basis states.

Such rotations may keep the particle number only in sets, so the state leaves its sector between
them, and a register of the sector alone would not do.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.conservation import operations_in
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import HaarGate
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.samplers.statevector.sampler import StatevectorSampler

if TYPE_CHECKING:
    from dmg_dist.samplers.statevector.registers import Moments, Registers


class LinkedSectorSampler(StatevectorSampler):
    """Starts from the sector's input, or for a unitary from the projector on the sector."""

    supports = StatevectorSampler.supports | Feature.CONSERVED_NUMBER | Feature.TWO_SPECIES

    def __init__(self, case: Case) -> None:
        is_unitary = case.quantity == UNITARY
        super().__init__(case if is_unitary else replace(case, input_state=case.sector_input))

    def refusal(self, point: Point) -> str | None:
        if any(isinstance(each, HaarGate) for each in operations_in(self.case.ensemble.stages)):
            return "in group U it does not take Haar gates beside linked angles."
        return super().refusal(point)

    def is_constant(self, point: Point) -> bool:
        is_zero = self.measured is not None and not self.case.haar_mean(point).mantissa
        return is_zero or super().is_constant(point)

    def _moments(
        self,
        key: int,
        numbers: range,
        registers: "Registers",
        others: Iterator[tuple[int, "Registers"]],
        highest: int,
    ) -> "Moments":
        moments, sector = (
            super()._moments(key, numbers, registers, others, highest),
            self.case.ensemble.sector,
        )
        if self.case.quantity != UNITARY or sector is None:
            return moments
        # Fidelities are normalised, and the projector has the squared norm D in place of 2^n.
        share = math.ldexp(sector.dimension, -sector.n)
        return moments * share ** (2 * np.arange(1, highest + 1)[:, None])
