"""Two-copy means of the output of a glued circuit at any n, from a product of small blocks.

Each block of the input must lie within one block of the circuit's first layer.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dmg_dist.circuits.states import Block, InputState
from dmg_dist.job.case import Case
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import rescaled
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.protocols import glued
from dmg_dist.theory.protocols.glued_chain import (
    Factor,
    Link,
    links,
    patch_widths,
    root_counts,
    vacuum,
)
from dmg_dist.theory.transfer.sums import difference_of


def covers(case: Case) -> bool:
    """Say whether the patches are small enough, and the input is a product over the first layer."""
    if glued.patch_of(case.ensemble) > glued.MAX_PATCH:
        return False
    return case.from_vacuum or _input_parts(case) is not None


def cost(case: Case, depths: Sequence[int], forms: Sequence[MonomialSum]) -> Cost:
    """Estimate these means at these depths. A sum takes no longer than a frame potential."""
    sweep = glued.cost(case.ensemble, "state", depths)
    counting = two_copy.counts_cost(case, 2 * glued.patch_of(case.ensemble))
    return Cost(max(len(forms), 1) * sweep.seconds + counting.seconds, sweep.bytes + counting.bytes)


def potential_excesses(case: Case, depths: Sequence[int]) -> list[Scaled]:
    """Return the excess of the state 2-frame potential at each depth."""
    given = _input_factor(case)
    return [glued.potential_excess(case.ensemble, t, given) for t in depths]


def differences(
    case: Case, depths: Sequence[int], haar: Mapping[MonomialSum, Scaled]
) -> Iterator[dict[MonomialSum, Scaled]]:
    """Yield each sum's mean less its Haar value, at each depth."""
    given = _input_factor(case)
    for t in depths:
        chain = links(patch_widths(case.ensemble), case.ensemble.dopant, t)
        yield {form: difference_of(form, _total(chain, given, form), haar[form]) for form in haar}


def _total(chain: Sequence[Link], given: Factor, form: MonomialSum) -> Scaled:
    """Contract the chain. A form of one weight keeps a row for each weight of the output so far."""
    rows, exponent = np.eye((form.weight or 0) + 1, 1), 0
    for qubits, is_input, tensor in chain:
        opened = np.tensordot(rows, tensor, 1)
        vector = given(qubits) if is_input else _monomials_on(qubits, form)
        if is_input or form.weight is None:
            rows = vector @ opened
        else:
            rows = np.zeros((len(rows), tensor.shape[2]))
            for added, factor in enumerate(vector[: len(rows)]):
                rows[added:] += factor * opened[: len(rows) - added, added]
        rows, shift = rescaled(rows)
        exponent += shift
    return Scaled(float(rows[-1, 0]), exponent)


def _monomials_on(qubits: range, form: MonomialSum) -> Floats:
    """Return the form's monomials on some qubits, in the orthonormal basis of weights."""
    inside = min(max(form.within - qubits.start, 0), len(qubits))
    weights = range(2 * len(qubits) + 1)
    if form.diagonal:
        counts = [0.0 if m % 2 else float(math.comb(inside, m // 2)) for m in weights]
    else:
        counts = [float(math.comb(2 * inside, m)) for m in weights]
    return counts / root_counts(len(qubits))


def _input_factor(case: Case) -> Factor:
    if case.from_vacuum:
        return vacuum
    parts = _input_parts(case) or {}

    @functools.cache
    def vector_of(part: InputState) -> Floats:
        weights = np.zeros(2 * part.qubits + 1)
        weights[::2] = np.exp(two_copy.log_weights(part, part.qubits, 2 * part.qubits))
        return weights / root_counts(part.qubits)

    return lambda qubits: vector_of(parts[qubits.start])


@functools.lru_cache(maxsize=4)
def _input_parts(case: Case) -> dict[int, InputState] | None:
    """Return the input on each block of the first layer, by its first qubit; None if entangled."""
    assert case.input_state is not None
    starts = set([0, *itertools.accumulate(patch_widths(case.ensemble)[:-1])][::2])
    parts: dict[int, list[Block]] = {}
    for first, block in case.input_state.placed_blocks():
        if first in starts:
            own = parts[first] = []
        own.append(block)
    if parts.keys() != starts:
        return None
    return {first: InputState.product_of(blocks) for first, blocks in parts.items()}
