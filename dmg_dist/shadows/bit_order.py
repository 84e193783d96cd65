"""A check that measured bits were read from the right end, which needs no knowledge of the state.

Reading them from the wrong end is a kind of noise. Like any other, it can only shrink the mean
score of a monomial. So if the scores are significantly larger in the other order, that is right.
"""

import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from dmg_dist.circuits.shadow_observables import Monomial
from dmg_dist.shadows.circuits import Circuits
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


def warn_of_wrong_order(circuits: Circuits, outcomes: Outcomes, wanted: Sequence[Monomial]) -> bool:
    """Warn and return True if the other order fits better. `wanted` are likely to show a signal."""
    is_wrong = evidence_of_wrong_order(circuits, outcomes, wanted) > _ALARM_Z
    if is_wrong:
        warnings.warn(f"bit_order: {WRONG_ORDER_NOTE}", BitOrderWarning, stacklevel=3)
    return is_wrong


def evidence_of_wrong_order(
    circuits: Circuits, outcomes: Outcomes, wanted: Sequence[Monomial]
) -> float:
    """Return by how many standard errors the squared mean scores are larger in the other order.

    That gain is the sum over monomials of (other - given) (other + given). Each circuit's
    difference is multiplied by the sum in all the other circuits, so noise adds nothing to it.
    """
    n = circuits.ensemble.n
    affordable = int(np.searchsorted(outcomes.starts, _MOST_SHOTS))
    circuits = replace(circuits, count=min(len(circuits), _MOST_CIRCUITS, affordable))
    usual = itertools.chain(
        ((2 * qubit, 2 * qubit + 1) for qubit in range(n)),
        ((2 * a, 2 * a + 1, 2 * b, 2 * b + 1) for a, b in itertools.combinations(range(n), 2)),
        itertools.combinations(range(2 * n), 2),
        itertools.combinations(range(2 * n), 4),
    )
    chosen = [*wanted[:_MOST_MONOMIALS], *itertools.islice(usual, _MOST_MONOMIALS)]
    scorer = Scorer(list(dict.fromkeys(chosen)), circuits)
    blocks = [
        [scorer.scores(images, read.of(block)) for read in (outcomes, outcomes.in_other_order())]
        for block, images in image_blocks(circuits)
    ]
    given, other = (sparse.vstack(column) for column in zip(*blocks, strict=True))
    both, change = other + given, other - given
    gains = change @ both.sum(axis=0) - (change * both).sum(axis=1)
    return float(gains.sum()) / (math.hypot(*gains) or 1.0)
