"""Checks that measured bits fit their circuits, and were read from the right end.

Reading them from the wrong end is a kind of noise. Like any other, it can only shrink the mean
score of a monomial. So if the scores are significantly larger in the other order, that is right.
"""

import itertools
import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dmg_dist.circuits.shadow_observables import Monomial
from dmg_dist.shadows.circuits import Circuits
from dmg_dist.shadows.dependence import Doubt, doubt_about
from dmg_dist.shadows.outcomes import Outcomes
from dmg_dist.shadows.scores import Scorer
from dmg_dist.shadows.streams import image_blocks

WRONG_ORDER_NOTE = (
    "The bits fit these circuits better when read from the other end, so they are probably in the "
    'wrong order. Strings from Qiskit need bit_order="qubit0_last", and those from Cirq, PennyLane '
    'and stim need "qubit0_first". Qubit j must be measured into bit j.'
)
# Bits without any signal pass this with a chance of about 1e-4, and good ones far more rarely.
_ALARM_Z = 3.7
# The check looks at no more than this, so that it takes little time.
_MOST_CIRCUITS, _MOST_SHOTS, _MOST_MONOMIALS = 4000, 200_000, 500


class BitOrderWarning(UserWarning):
    """Measured bits seem to be in the wrong order. The rows are still returned, as `biased`."""


class WrongCircuitsWarning(UserWarning):
    """Measured bits seem to be those of other circuits. The rows are returned, as `biased`."""


class Probes(NamedTuple):
    """The scores[circuit, monomial] of the first circuits, as given and in the other order."""

    given: sparse.csr_array
    other: sparse.csr_array

    @classmethod
    def of(cls, circuits: Circuits, outcomes: Outcomes, wanted: Sequence[Monomial]) -> Self:
        """Score the parity first, then `wanted`, and others that are likely to show a signal."""
        n = circuits.ensemble.n
        affordable = int(np.searchsorted(outcomes.starts, _MOST_SHOTS))
        circuits = circuits[: min(_MOST_CIRCUITS, affordable)]
        usual = itertools.chain(
            ((2 * qubit, 2 * qubit + 1) for qubit in range(n)),
            ((2 * a, 2 * a + 1, 2 * b, 2 * b + 1) for a, b in itertools.combinations(range(n), 2)),
            itertools.combinations(range(2 * n), 2),
            itertools.combinations(range(2 * n), 4),
        )
        chosen = [*wanted[:_MOST_MONOMIALS], *itertools.islice(usual, _MOST_MONOMIALS)]
        monomials = list(dict.fromkeys([tuple(range(2 * n)), *filter(None, chosen)]))
        scorer, both = Scorer(monomials, circuits), (outcomes, outcomes.in_other_order())
        blocks = [
            [scorer.scores(images, read.of(block)) for read in both]
            for block, images in image_blocks(circuits)
        ]
        given, other = (sparse.vstack(each, format="csr") for each in zip(*blocks, strict=True))
        return cls(given, other)

    @property
    def gain_in_other_order(self) -> float:
        """By how many standard errors the squared mean scores are larger in the other order.

        That gain is the sum over monomials of (other - given) (other + given). Each circuit's
        difference is multiplied by the sum in all the other circuits, so noise adds nothing to it.
        """
        both, change = self.other + self.given, self.other - self.given
        gains = change @ both.sum(axis=0) - (change * both).sum(axis=1)
        return float(gains.sum()) / (math.hypot(*gains) or 1.0)


def check_outcomes(
    circuits: Circuits, outcomes: Outcomes, wanted: Sequence[Monomial]
) -> Doubt | None:
    """Return what speaks against the bits' order or their circuits, and warn if it is an alarm."""
    probes, ensemble = Probes.of(circuits, outcomes, wanted), circuits.ensemble
    if probes.gain_in_other_order > _ALARM_Z:
        warnings.warn(f"bit_order: {WRONG_ORDER_NOTE}", BitOrderWarning, stacklevel=3)
        return Doubt(WRONG_ORDER_NOTE, is_alarm=True)
    assert outcomes.shots is not None
    flips_parity = ensemble.opens_with_monomial and not ensemble.group.keeps_parity
    parity = probes.given[:, [0]].toarray().ravel() if flips_parity else None
    doubt = doubt_about(probes.given[:, 1:], parity, outcomes.shots[: probes.given.shape[0]])
    if doubt and doubt.is_alarm:
        warnings.warn(f"bits: {doubt.note}", WrongCircuitsWarning, stacklevel=3)
    return doubt
