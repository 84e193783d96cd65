"""Frame potentials, purities and shadow channels of brickwork circuits at small n.

Let T be the two-copy average, and x its image of the vacuum's strings. Then F_2 = |T|^2 by
Eq. (23), and S_2 = |x|^2 / 4^n by Eq. (24). The purity of a subsystem A, Eq. (122), is 2^(-n_A)
times the sum of x over the strings within A.
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.matchgates import pauli_bits
from dmg_dist.job.quantities.purity import haar_purity
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory.protocols import evolution
from dmg_dist.theory.protocols.brickwork import BrickworkLayers
from dmg_dist.theory.protocols.evolution import SECTORS, VACUUM_SECTOR, Transient, evolve
from dmg_dist.theory.protocols.layer import dimension, partner_vector, product_vector
from dmg_dist.theory.protocols.stationary import HAAR_FACTORS, VACUUM, Monomials, haar_norm

# No machine can solve more qubits than this. Beyond it the gates are not even listed, and the cost
# is a rough one for each entry of the tensor, which only serves to refuse the job.
_LARGEST_LISTED = 48
_ENTRY_COST = Cost(seconds=1e-7, bytes=100)
# A search prices one circuit at many depths. These layers never build their matrices.
_priced_layers = functools.lru_cache(maxsize=8)(BrickworkLayers)


def cost(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> Cost:
    """Estimate one quantity at ascending depths. `evolution` has the fitted constants."""
    depths = [t for t in depths if t]
    if not depths:
        return Cost(1e-4, 0.0)
    if ensemble.n > _LARGEST_LISTED:
        size = 5.0 ** min(ensemble.n / (1 if quantity == "unitary" else 2), 400)
        return Cost(_ENTRY_COST.seconds * size * depths[-1], _ENTRY_COST.bytes * size)
    circuit = _priced_layers(ensemble, quantity)
    if quantity != "unitary":
        return evolution.evolution_cost(circuit, 1, depths)
    one_sector = evolution.evolution_cost(circuit, dimension(circuit.start) // 4 + 1, depths)
    return Cost(len(SECTORS) * one_sector.seconds, one_sector.bytes)


def potential_excesses(ensemble: Ensemble, quantity: str, depths: Sequence[int]) -> list[Scaled]:
    """Return the excess of the unitary or state 2-frame potential at ascending depths."""
    norm = haar_norm(quantity, ensemble.n)
    if depths[0] == 0:
        undoped = Scaled(1 / norm, ensemble.n * (2 if quantity == "unitary" else 1)).plus(-1)
        later = potential_excesses(ensemble, quantity, depths[1:]) if depths[1:] else []
        return [undoped, *later]
    circuit = BrickworkLayers(ensemble, quantity)
    if quantity == "state":
        parts = [list(map(_squared_norm, _from_vacuum(circuit, depths)))]
    else:
        parts = []
        for sector in SECTORS:
            start = evolution.sector_basis(circuit.start, sector).toarray()
            parts.append(list(map(_squared_norm, evolve(circuit, start, sector, depths))))
    norm *= 1 + circuit.one_parity
    return [Scaled.sum_of(sectors).times(Scaled(1 / norm)) for sectors in zip(*parts, strict=True)]


def purity_excesses(
    ensemble: Ensemble, depths: Sequence[int], cuts: Sequence[int]
) -> list[list[Scaled]]:
    """Return the excess of the purity, as [depth][cut], at ascending depths."""
    n, (identity, _, any_pauli, _) = ensemble.n, HAAR_FACTORS
    inverses = [Scaled(1 / m, -e) for m, e in (haar_purity(n, cut) for cut in cuts)]
    rows = [[inverse.plus(-1) for inverse in inverses]] if depths[0] == 0 else []
    if later := depths[len(rows) :]:
        for axes, vectors, exponent in _from_vacuum(BrickworkLayers(ensemble, "purity"), later):
            within = ([any_pauli] * cut + [identity] * (n - cut) for cut in cuts)
            sums = (Scaled(float(vectors[0] @ product_vector(axes, w)), exponent) for w in within)
            rows.append([part.times(inverse) for part, inverse in zip(sums, inverses, strict=True)])
    return rows


def channel_eigenvalues(
    ensemble: Ensemble, depths: Sequence[int], monomials: Monomials
) -> Iterator[Floats]:
    """Yield, at ascending depths, the chance that each even monomial is measured."""
    xs, zs = pauli_bits(monomials)
    paulis = xs ^ 3 * zs
    if depths[0] == 0:
        yield VACUUM[paulis].prod(axis=1)
    if not (later := [t for t in depths if t]):
        return
    conserved = (paulis == 0).all(axis=1) | (paulis == 3).all(axis=1)
    stationary = np.where(conserved, 1, 1 / (2 ** (ensemble.n - 1) + 1))
    for axes, vectors, exponent in _from_vacuum(BrickworkLayers(ensemble, "shadow"), later):
        index, share, first = np.zeros(len(paulis), dtype=int), np.ones(len(paulis)), 0
        for basis in axes:
            local = paulis[:, first : first + basis.qubits] @ 4 ** np.arange(basis.qubits)[::-1]
            index = index * basis.value + basis.diagonal.argmax(axis=0)[local]
            share *= basis.diagonal.max(axis=0)[local]
            first += basis.qubits
        chances = stationary + np.ldexp(vectors[0, index] * share, max(exponent, -2000))
        # A string that the light cone keeps from being measured comes out as rounding error.
        yield np.where(chances < 1e-14, 0, chances)


def _from_vacuum(circuit: BrickworkLayers, depths: Sequence[int]) -> Iterator[Transient]:
    """Yield the decaying part of the evolved vacuum at ascending depths >= 1."""
    vacuum = product_vector(circuit.start, [VACUUM] * circuit.n)
    if circuit.one_parity:
        vacuum += partner_vector(circuit.start, VACUUM).real
    return evolve(circuit, vacuum[None], VACUUM_SECTOR, depths)


def _squared_norm(remainder: Transient) -> Scaled:
    return Scaled(float(np.vdot(remainder.vectors, remainder.vectors)), 2 * remainder.exponent)
