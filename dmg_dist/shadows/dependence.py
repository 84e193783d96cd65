"""A check that outcomes belong to their circuits, which needs no knowledge of the state.

A circuit gives each monomial a random sign. The score undoes that sign, so in good data a
monomial's scores lean the same way in all circuits. With the wrong circuits they lean at random.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from dmg_dist.numerics.arrays import Floats

_FIX = (
    "Check that the results are in the order of the circuits, and not that of their file names "
    "(0, 1, 10, ...), and that the circuits were drawn with the same seed, keys and device."
)
MISMATCH_NOTE = f"The outcomes contradict their circuits. {_FIX}"
NO_DEPENDENCE_NOTE = (
    "The outcomes show no dependence on their circuits. Either the state looks fully mixed, or "
    f"they are those of other circuits. {_FIX}"
)
# Each of the four alarms has at most this chance for good data, so all have 1e-4 together.
_FALSE_ALARM = 1e-4 / 4
_ALARM_Z = float(-special.ndtri(_FALSE_ALARM))
# Noise such as a lopsided readout may make this share of a circuit's shots lean the wrong way.
_TOLERATED_SHARE = 2 / 3
# What a circuit with the wrong outcomes may show instead, and the share of such circuits.
_WRONG_SHARES, _WRONG_CIRCUITS = (0.85, 0.99), (0.1, 0.4)
# A score is clear if its shots would agree so well by chance no more often than this.
_FLUKE = 1e-3
# One circuit weighs no more than this, so that a few glitches raise no alarm.
_LARGEST_RATIO = 20.0
_LEAST_CIRCUITS_FOR_NOTE = 100


class Doubt(NamedTuple):
    """What speaks against the data, and whether it is enough to distrust the estimates."""

    note: str
    is_alarm: bool


def doubt_about(scores: sparse.csr_array, parity: Floats | None, shots: Floats) -> Doubt | None:
    """Judge scores[circuit, monomial], and those of the parity if the circuits flip it."""
    if not _shows_dependence(scores, parity):
        if _signs_conflict(scores, shots) or _has_sharp_parity(parity, shots):
            return Doubt(MISMATCH_NOTE, is_alarm=True)
        is_alarm = _hides_parity(parity)
        is_worth_a_note = is_alarm or len(shots) >= _LEAST_CIRCUITS_FOR_NOTE
        return Doubt(NO_DEPENDENCE_NOTE, is_alarm) if is_worth_a_note else None
    if parity is not None and _parities_conflict(parity, shots):
        return Doubt(MISMATCH_NOTE, is_alarm=True)
    return None


def _shows_dependence(scores: sparse.csr_array, parity: Floats | None) -> bool:
    """Say whether the scores lean further than random signs would make them, once in 1,000."""
    if parity is not None and abs(parity.sum()) > 3.7 * np.linalg.norm(parity):
        return True
    squares = (scores * scores).sum(axis=0)
    if not len(leans := scores.sum(axis=0)[squares > 0] ** 2 / squares[squares > 0]):
        return False
    # Monomials with related scores, such as a monomial and its complement, widen the sum's spread.
    in_sum = (leans.sum() - len(leans)) / math.sqrt(2 * len(leans))
    return bool(in_sum > 7 or leans.max() > 2 * math.log(4000 * len(leans)))


def _signs_conflict(scores: sparse.csr_array, shots: Floats) -> bool:
    """Say whether more circuits clearly oppose a monomial's usual sign than flukes explain."""
    entries = scores.tocoo()
    own, sizes = shots[entries.row], abs(entries.data).clip(0, 1)
    # A binomial tail, which allows for a slightly lopsided readout.
    chances = special.betainc(own * (1 + sizes) / 2, own * (1 - sizes) / 2 + 1, 0.55)
    signs = np.sign(entries.data) * (chances < _FLUKE) * (sizes > 0.5)
    usual = np.where(np.bincount(entries.col, signs, scores.shape[1]) < 0, -1, 1)
    opposed = len(np.unique(entries.row[signs == -usual[entries.col]]))
    return opposed > 0 and special.pdtrc(opposed - 1, 2 * _FLUKE * entries.nnz) < _FALSE_ALARM


def _parities_conflict(parity: Floats, shots: Floats) -> bool:
    """Say whether the parity is clearly even in many circuits, and odd in many others.

    For the true parity, the likelihood ratio of "some circuits lean the other way" has a mean of at
    most 1. So Markov's inequality bounds the chance of a large one.
    """
    evidence = []
    for sign in (1, -1):
        against, logs = (1 - sign * parity.clip(-1, 1)) / 2, []
        for share in _WRONG_SHARES:
            per_shot = against * math.log(share / _TOLERATED_SHARE)
            per_shot += (1 - against) * math.log((1 - share) / (1 - _TOLERATED_SHARE))
            ratios = np.exp(np.minimum(shots * per_shot, math.log(_LARGEST_RATIO)))
            logs += [np.log(1 - wrong + wrong * ratios).sum() for wrong in _WRONG_CIRCUITS]
        evidence.append(special.logsumexp(logs) - math.log(len(logs)))
    return bool(min(evidence) > -math.log(_FALSE_ALARM))


def _has_sharp_parity(parity: Floats | None, shots: Floats) -> bool:
    """Say whether the shots of one circuit agree on a parity, as those of a mixture do not."""
    if parity is None or (shots > 1).sum() < 30:
        return False
    own = shots[shots > 1]
    excess = parity[shots > 1] ** 2 - 1 / own
    spread = math.sqrt((2 * (own - 1) / own**3).sum())
    # The margin allows for the skew of the sum, and the floor for a lopsided readout.
    return bool(excess.sum() > max(1.5 * _ALARM_Z * spread, 0.02 * len(own)))


def _hides_parity(parity: Floats | None) -> bool:
    """Say whether single shots rule out a mean parity of 1/2 or more in size."""
    if parity is None or np.mean(parity**2) < 0.75:
        return False
    agreeing = math.ceil((len(parity) + abs(parity.clip(-1, 1).sum())) / 2)
    return bool(special.bdtr(agreeing, len(parity), 0.75) < _FALSE_ALARM)
