"""Two-copy means of the output of a lattice circuit at small n, from any input state.

They are those of `brickwork_means`, with the input's squared expectation values as the start.
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dmg_dist.circuits.states import Block, DenseBlock, GhzBlock
from dmg_dist.circuits.states.blocks import ZERO
from dmg_dist.job.case import Case
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import rescaled
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory.protocols import brickwork_means
from dmg_dist.theory.protocols.bases import Basis
from dmg_dist.theory.protocols.brickwork import BrickworkLayers
from dmg_dist.theory.protocols.evolution import VACUUM_SECTOR, Transient, evolution_cost, evolve
from dmg_dist.theory.protocols.layer import dimension, partner_vector
from dmg_dist.theory.protocols.pauli_vectors import (
    input_vector,
    readout_vectors,
    squared_expectations,
)
from dmg_dist.theory.protocols.stationary import VACUUM, haar_norm
from dmg_dist.theory.transfer.sums import difference_of

# No machine can solve more qubits than this, or list the Pauli strings of a larger block.
_MOST_QUBITS = 40
# Building a vector: for each entry of it or of a block's strings, and each block at t = 0.
_ENTRY_COST, _BLOCK_SECONDS = Cost(seconds=3e-7, bytes=200.0), 2e-5


def covers(case: Case) -> bool:
    """Say whether the input can be followed. In group SO, lasting cross terms may prevent it."""
    if case.from_vacuum or not case.ensemble.group.keeps_parity or case.ensemble.n > _MOST_QUBITS:
        return True
    return not _layers(case).one_parity


def cost(case: Case, depths: Sequence[int], forms: Sequence[MonomialSum]) -> Cost:
    """Estimate these means at ascending depths."""
    n, later = case.ensemble.n, [t for t in depths if t]
    if later and n > _MOST_QUBITS:
        return brickwork_means.cost(case.ensemble, "state", later)
    distinct = {block for block, _ in case.input_state.runs} if case.input_state else set()
    listed = [block for block in distinct if not isinstance(block, GhzBlock)]
    entries = sum(4.0 ** min(block.qubits, _MOST_QUBITS) for block in listed)
    seconds, size = _BLOCK_SECONDS * n * (1 + len(forms)), 0.0
    if forms and 0 in depths:
        entries += sum(3.0 ** min(block.qubits, _MOST_QUBITS) for block in distinct)
    if later:
        circuit = _layers(case)
        evolving = evolution_cost(circuit, 1, later)
        seconds, size = seconds + evolving.seconds, evolving.bytes
        entries += dimension(circuit.start) + dimension(circuit.last.axes) * (1 + len(forms) / 8)
    return Cost(seconds + _ENTRY_COST.seconds * entries, size + _ENTRY_COST.bytes * entries)


def potential_excesses(case: Case, depths: Sequence[int]) -> Iterator[Scaled]:
    """Yield the excess of the state 2-frame potential at ascending depths."""
    inverse_norm = Scaled(1 / haar_norm("state", case.ensemble.n))
    if depths[0] == 0:
        log_norm = sum(map(functools.cache(_log_squared_norm), _blocks(case)))
        yield Scaled.from_log(log_norm).times(inverse_norm).plus(-1)
    for _, vectors, exponent in _evolved(case, depths):
        yield Scaled(float(np.vdot(vectors, vectors)), 2 * exponent).times(inverse_norm)


def differences(
    case: Case, depths: Sequence[int], haar: Mapping[MonomialSum, Scaled]
) -> Iterator[dict[MonomialSum, Scaled]]:
    """Yield each sum's mean less its Haar value, at ascending depths."""
    if depths[0] == 0:
        yield {form: difference_of(form, _of_input(case, form), haar[form]) for form in haar}
    readout = functools.cache(lambda axes, form: readout_vectors(axes, form)[form.weight or 0])
    for axes, vectors, exponent in _evolved(case, depths):
        sums = {form: Scaled(float(vectors[0] @ readout(axes, form)), exponent) for form in haar}
        yield {form: total.times(form.factor) for form, total in sums.items()}


def _layers(case: Case) -> BrickworkLayers:
    # A property treats X and Y alike, as the purity does. A norm also counts their difference.
    if case.quantity.name == "state":
        return BrickworkLayers(case.ensemble, "state", any_input=True)
    return BrickworkLayers(case.ensemble, "purity")


def _blocks(case: Case) -> list[Block]:
    if case.from_vacuum or case.input_state is None:
        return [ZERO] * case.ensemble.n
    return [block for _, block in case.input_state.placed_blocks()]


def _evolved(case: Case, depths: Sequence[int]) -> Iterator[Transient]:
    """Yield the decaying part of the evolved input at those of the depths that are not 0."""
    if later := [t for t in depths if t]:
        circuit = _layers(case)
        start = input_vector(circuit.start, _blocks(case))
        if circuit.one_parity:
            start += partner_vector(circuit.start, VACUUM).real
        yield from evolve(circuit, start[None], VACUUM_SECTOR, later)


def _log_squared_norm(block: Block) -> float:
    """Return ln of the sum of <P>^4."""
    if isinstance(block, DenseBlock):
        return math.log((squared_expectations(block) ** 2).sum())
    return block.qubits * math.log(2)


def _of_input(case: Case, form: MonomialSum) -> Scaled:
    """Return the sum over the form's monomials in the input itself, block by block."""

    @functools.cache
    def by_weight(block: Block, within: int) -> Floats:
        axes = (Basis.WEIGHTS,) * block.qubits
        vectors = readout_vectors(axes, form._replace(within=within))
        given, weights = input_vector(axes, [block]), range((form.weight or 0) + 1)
        return np.array([given @ vectors[m] if m in vectors else 0.0 for m in weights])

    totals, exponent, first = np.ones(1), 0, 0
    for block in _blocks(case):
        own = by_weight(block, min(max(form.within - first, 0), block.qubits))
        totals, shift = rescaled(np.convolve(totals, own)[: len(own)])
        exponent, first = exponent + shift, first + block.qubits
    return Scaled(float(totals[-1]), exponent)
