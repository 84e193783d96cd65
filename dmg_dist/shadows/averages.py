"""Averaging sums of scores over the circuits, in one pass and in bounded memory."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dmg_dist.numerics.arrays import Floats
from dmg_dist.shadows.sparse_summary import summary_of, summary_of_signs
from dmg_dist.stats.summary import PARTS, Summary

# Scores are summarised whenever this many have gathered.
_MOST_SCORES = 2**24


class Averages(NamedTuple):
    """What the circuits show, with each circuit as one draw.

    Attributes:
        summary: The statistics of each row's draws.
        mean_scores: [monomial].
        products: [row, kind]: the sum over circuits of the row's draw times its partner.
    """

    summary: Summary
    mean_scores: Floats
    products: Floats


def averages_of(
    blocks: Iterable[tuple[range, sparse.csr_array]], factors: sparse.csr_array, partners: Floats
) -> Averages:
    """Average the draws factors[row, monomial] times scores[circuit, monomial].

    The terms of a row are added within each circuit, so its error includes their covariances.
    `partners[circuit, kind]` are further numbers that belong to the first circuits.
    """
    rows, monomials = factors.shape
    summary, totals = Summary.empty(rows), np.zeros(monomials)
    products, first = np.zeros((rows, partners.shape[1])), 0
    by_monomial = sparse.csr_array(factors.T)
    for scores in _gathered(blocks):
        draws = scores @ by_monomial
        summary = summary + summary_of(draws, first) if first else summary_of(draws, 0)
        totals += scores.sum(axis=0)
        if len(own := partners[first : first + draws.shape[0]]):
            products += draws[: len(own)].T @ own
        first += draws.shape[0]
    return Averages(summary, totals / first, products)


def counted_averages(
    blocks: Iterable[tuple[range, sparse.csr_array]], factors: sparse.csr_array
) -> Averages:
    """Do the same by counting, if each row has one term and each circuit has one shot."""
    rows, monomials = factors.shape
    signs, count = np.zeros(monomials * PARTS * 2, dtype=int), 0
    for block, scores in blocks:
        parts = np.repeat(np.arange(block.start, block.stop) % PARTS, np.diff(scores.indptr))
        places = (scores.indices * PARTS + parts.astype(np.int32)) * 2 + (scores.data < 0)
        signs += np.bincount(places, minlength=len(signs))
        count = block.stop
    by_part = signs.reshape(monomials, PARTS, 2)
    summary = summary_of_signs(by_part[factors.indices], factors.data, count)
    return Averages(summary, by_part.sum(axis=1) @ [1 / count, -1 / count], np.zeros((rows, 0)))


def _gathered(blocks: Iterable[tuple[range, sparse.csr_array]]) -> Iterator[sparse.csr_array]:
    waiting, size = [], 0
    for block, scores in blocks:
        waiting.append(scores)
        size += scores.nnz + len(block)
        if size >= _MOST_SCORES:
            yield sparse.vstack(waiting, format="csr")
            waiting, size = [], 0
    if waiting:
        yield sparse.vstack(waiting, format="csr")
