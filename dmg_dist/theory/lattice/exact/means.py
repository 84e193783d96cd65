"""Two-copy means and shadow channels of a lattice circuit at small n, from any input.

Let T be the two-copy average, and x its image of the input's squared expectation values. Then
F_2 = |T|^2 by Eq. (23), and S_2 = |x|^2 / 4^n by Eq. (24). A sum over monomials, such as the purity
of Eq. (122), adds up entries of x.
"""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import pauli_bits
from dmg_dist.circuits.states import Block, DenseBlock
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import SHADOW, UNITARY
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import rescaled
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.lattice.exact.bases import Basis
from dmg_dist.theory.lattice.exact.circuit import CircuitLayers
from dmg_dist.theory.lattice.exact.evolution import (
    SECTORS,
    VACUUM_SECTOR,
    Transient,
    evolve,
    sector_basis,
)
from dmg_dist.theory.lattice.exact.layer import partner_vector, product_vector
from dmg_dist.theory.lattice.exact.pauli_vectors import (
    input_vector,
    readout_vector,
    squared_expectations,
)
from dmg_dist.theory.transfer.exact_means import BySum
from dmg_dist.theory.transfer.stationary import VACUUM, Monomials, haar_norm
from dmg_dist.theory.transfer.sums import difference_of


def potential_excesses(case: Case, depths: Sequence[int]) -> Iterator[Scaled]:
    """Yield the excess of the unitary or state 2-frame potential at ascending depths."""
    norm = haar_norm(case.quantity, case.ensemble.n)
    if depths[0] == 0:
        yield _squared_norm_of_input(case).times(Scaled(1 / norm)).plus(-1)
    if not (later := [t for t in depths if t]):
        return
    circuit, parts = CircuitLayers(case), []
    for sector in SECTORS if case.quantity == UNITARY else [VACUUM_SECTOR]:
        if case.quantity == UNITARY:
            start = sector_basis(circuit.start, sector).toarray()
        else:
            start = _start(case, circuit)
        parts.append(list(map(_squared_norm, evolve(circuit, start, sector, later))))
    for sectors in zip(*parts, strict=True):
        yield Scaled.sum_of(sectors).times(Scaled(1 / norm / (1 + circuit.one_parity)))


def differences(case: Case, depths: Sequence[int], haar: BySum) -> Iterator[BySum]:
    """Yield each sum's mean less its Haar value, at ascending depths."""
    if depths[0] == 0:
        yield {form: difference_of(form, _of_input(case, form), haar[form]) for form in haar}
    kept = functools.cache(readout_vector)
    for axes, vectors, exponent in _evolved(case, depths):
        row = {}
        for form in haar:
            # A sum over all weights is quick to build again, and there is one for every cut.
            readout = readout_vector(axes, form) if form.weight is None else kept(axes, form)
            row[form] = Scaled(float(vectors[0] @ readout), exponent).times(form.factor)
        yield row


def channel_eigenvalues(
    ensemble: Ensemble, depths: Sequence[int], monomials: Monomials
) -> Iterator[Floats]:
    """Yield, at ascending depths, the chance that each even monomial is measured."""
    xs, zs = pauli_bits(monomials)
    paulis = xs ^ 3 * zs
    if depths[0] == 0:
        yield VACUUM[paulis].prod(axis=1)
    conserved = (paulis == 0).all(axis=1) | (paulis == 3).all(axis=1)
    stationary = np.where(conserved, 1, 1 / (2 ** (ensemble.n - 1) + 1))
    for axes, vectors, exponent in _evolved(Case(SHADOW, ensemble), depths):
        index, share, first = np.zeros(len(paulis), dtype=int), np.ones(len(paulis)), 0
        for basis in axes:
            local = paulis[:, first : first + basis.qubits] @ 4 ** np.arange(basis.qubits)[::-1]
            index = index * basis.value + basis.diagonal.argmax(axis=0)[local]
            share *= basis.diagonal.max(axis=0)[local]
            first += basis.qubits
        chances = stationary + np.ldexp(vectors[0, index] * share, max(exponent, -2000))
        # A string that the light cone keeps from being measured comes out as rounding error.
        yield np.where(chances < 1e-14, 0, chances)


def _evolved(case: Case, depths: Sequence[int]) -> Iterator[Transient]:
    """Yield the decaying part of the evolved input at those of the depths that are not 0."""
    if later := [t for t in depths if t]:
        circuit = CircuitLayers(case)
        yield from evolve(circuit, _start(case, circuit), VACUUM_SECTOR, later)


def _start(case: Case, circuit: CircuitLayers) -> Floats:
    """Return the input's squared expectation values, as one row."""
    if case.input_state and not case.from_vacuum:
        blocks = (block for _, block in case.input_state.placed_blocks())
        return input_vector(circuit.start, blocks)[None]
    vacuum = product_vector(circuit.start, [VACUUM] * circuit.n)
    if circuit.one_parity:
        vacuum += partner_vector(circuit.start, VACUUM).real
    return vacuum[None]


def _squared_norm(remainder: Transient) -> Scaled:
    return Scaled(float(np.vdot(remainder.vectors, remainder.vectors)), 2 * remainder.exponent)


def _squared_norm_of_input(case: Case) -> Scaled:
    """Return the sum of <P>^4, which is 2^n for a stabilizer state; for unitaries it is 4^n."""
    log_share = sum(
        repeats * math.log((squared_expectations(block) ** 2).sum() / 2**block.qubits)
        for block, repeats in (case.input_state.runs if case.input_state else ())
        if isinstance(block, DenseBlock)
    )
    strings = Scaled(1.0, case.ensemble.n * (2 if case.quantity == UNITARY else 1))
    return strings.times(Scaled.from_log(log_share))


def _of_input(case: Case, form: MonomialSum) -> Scaled:
    """Return the sum over the form's monomials in the input itself, block by block."""
    if case.from_vacuum or case.input_state is None:
        if form.weight is None:
            return Scaled(1.0, form.within)
        pairs, is_odd = divmod(form.weight, 2)
        return Scaled(0.0) if is_odd else Scaled.from_ratio(math.comb(form.within, pairs), 1)

    @functools.cache
    def by_weight(block: Block, modes: frozenset[int]) -> Floats:
        axes = (Basis.WEIGHTS,) * block.qubits
        weights = [None] if form.weight is None else list(range(form.weight + 1))
        own = form._replace(within=len(modes), modes=modes)
        parts = [readout_vector(axes, own._replace(weight=m)) for m in weights]
        return np.array(parts) @ input_vector(axes, [block])

    totals, exponent = np.ones(1), 0
    for first, block in case.input_state.placed_blocks():
        inside = frozenset(j for j in range(block.qubits) if first + j in form.support)
        own = by_weight(block, inside)
        totals, shift = rescaled(np.convolve(totals, own)[: len(own)])
        exponent += shift
    return Scaled(float(totals[-1]), exponent)
