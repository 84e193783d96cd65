"""Distinct eigenvalues of the three- or four-copy transfer matrix, and their rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats, Numbers
from dmg_dist.records.exact import ExactStatus, ExactValue, NoAnswer
from dmg_dist.records.record import Record

# How many levels of a spectrum are shown unless the job says otherwise, at any number of copies.
DEFAULT_LEVELS = 8
# Rates that agree to this relative precision are one level.
SAME_LEVEL = 1e-10


class DecayLevel(NamedTuple):
    """An eigenvalue 1 - drop of C. The multiplicity of a complex one counts its conjugate."""

    drop: complex
    multiplicity: int

    @property
    def gap(self) -> float:
        """1 - |eigenvalue|."""
        return float(gaps_of(np.array(self.drop)))


@dataclass(frozen=True)
class DegenerateGap(ExactValue):
    """The spectral gap of three or four copies, defined as for two in Eq. (40).

    Attributes:
        value: 1 - |eigenvalue| of the slowest mode that decays.
        multiplicity: How many modes share that eigenvalue.
    """

    multiplicity: int


@dataclass(frozen=True)
class DegenerateEigenvalue(Record):
    """One distinct eigenvalue of the transfer matrix.

    Attributes:
        level: Its rank by falling modulus. Level 0 is the eigenvalue 1.
        value: Its real part.
        imaginary: The size of its imaginary part, which is 0 for a reversible dopant.
        multiplicity: How many modes have this eigenvalue or its complex conjugate.
    """

    level: int
    value: float
    imaginary: float
    multiplicity: int


def gaps_of(drops: Numbers) -> Floats:
    """Return 1 - |1 - drop|, without cancellation for small drops."""
    return (2 * drops.real - np.abs(drops) ** 2) / (1 + np.abs(1 - drops))


def merged_levels(levels: list[DecayLevel]) -> list[DecayLevel]:
    """Join the levels that agree to rounding, and put the slowest first."""
    merged: list[DecayLevel] = []
    drops = np.array([level.drop for level in levels], dtype=complex)
    drops = drops.real + 1j * np.abs(drops.imag)
    for index in np.argsort(drops.real, kind="stable"):
        drop, multiplicity = complex(drops[index]), levels[index].multiplicity
        if merged and abs(drop - merged[-1].drop) <= SAME_LEVEL * abs(drop):
            drop, multiplicity = merged[-1].drop, multiplicity + merged.pop().multiplicity
        merged.append(DecayLevel(drop, multiplicity))
    return sorted(merged, key=lambda level: (level.drop != 0, level.gap))


def dopant_is_idle(ensemble: Ensemble) -> bool:
    """Say whether the dopant is Gaussian, or too wide to act at all."""
    return ensemble.dopant.is_gaussian or ensemble.n < ensemble.dopant.qubits


def gap_answer(levels: list[DecayLevel], k: int, haar_dimension: float | None) -> Record:
    """Return the gap of k copies from their two slowest levels, or why there is none."""
    stationary, slowest = levels[:2]
    if stationary.multiplicity != haar_dimension:
        note = f"The dopant keeps a further symmetry, so the circuit never becomes a {k}-design."
        return NoAnswer(ExactStatus.NOT_ERGODIC, note)
    if slowest.gap <= 1e-12 * abs(slowest.drop):
        copies = {3: "Three", 4: "Four"}[k]
        note = (
            f"{copies} copies have an eigenvalue of modulus 1 and never settle. Use a lazy dopant."
        )
        return NoAnswer(ExactStatus.PERIODIC, note)
    return DegenerateGap(slowest.gap, slowest.multiplicity)


def spectrum_answers(levels: list[DecayLevel]) -> list[Record]:
    """Return a row for each level."""
    return [
        DegenerateEigenvalue(level, 1 - drop.real, drop.imag, multiplicity)
        for level, (drop, multiplicity) in enumerate(levels)
    ]
