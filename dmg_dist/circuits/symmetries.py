"""What keeps a user's circuit from ever becoming Haar-random."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.conservation import conserves_as_given
from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.operations import Operation, Rotation
from dmg_dist.circuits.paired_rotations import unpaired
from dmg_dist.circuits.qubit_gates.matrices import pauli_terms
from dmg_dist.circuits.shadow_observables import Monomial

_ROUNDING = 1e-12
# The search for conserved strings takes the square of the number of qubits, or longer.
_MOST_SEARCHED_QUBITS = 2048
_MOST_FACTORS_SHOWN = 12


class Symmetries(NamedTuple):
    """What all circuits of an ensemble have in common, beyond keeping the parity.

    Attributes:
        keeps_number: Whether they conserve the particle number.
        apart: Two modes that no gates join, if there are such.
        strings: Monomials that are conserved up to a sign. With the parity they generate all.
        is_gaussian: Whether all gates are matchgates.
    """

    keeps_number: bool
    apart: tuple[int, int] | None
    strings: tuple[Monomial, ...]
    is_gaussian: bool


@functools.lru_cache(maxsize=64)
def symmetries_of(ensemble: Ensemble) -> Symmetries:
    """Return the symmetries that can be read off the operations."""
    n, dopant = ensemble.n, ensemble.dopant
    layers = [
        [each for each in layer if each.chance and (dopant.acting or not each.doping)]
        for stage in ensemble.stages
        for layer in dict.fromkeys(stage.layers)
    ]
    operations = list(dict.fromkeys(itertools.chain(*layers)))
    smallest, *others = parts_of([(x.first, mode) for x in operations for mode in x.modes], n)
    return Symmetries(
        all(conserves_as_given(unpaired(layer), dopant) for layer in layers),
        (smallest[0], others[0][0]) if others else None,
        _conserved_strings(operations, dopant, n) if n <= _MOST_SEARCHED_QUBITS else (),
        all(each.is_gaussian(dopant) for each in operations),
    )


def pauli_name(monomial: Monomial) -> str:
    """Return the Pauli string of any monomial without its phase, such as "X0 Z1 Y2"."""
    held, factors, has_string = set(monomial), [], False
    for mode in reversed(range(monomial[-1] // 2 + 1)):
        flips = (2 * mode in held) != (2 * mode + 1 in held)
        letter = "IZXY"[2 * flips + ((2 * mode + 1 in held) != has_string)]
        factors += [f"{letter}{mode}"] * (letter != "I")
        has_string ^= flips
    factors.reverse()
    if len(factors) > _MOST_FACTORS_SHOWN:
        factors[_MOST_FACTORS_SHOWN - 2 : -1] = ["..."]
    return " ".join(factors)


def _conserved_strings(
    operations: Sequence[Operation], dopant: Dopant, n: int
) -> tuple[Monomial, ...]:
    """Return a basis of the monomials that share an even number of Majoranas with each generator.

    Sets of Majoranas are the bits of integers, and the basis shrinks with each generator.
    """
    generators = {each for operation in operations for each in _generators(operation, dopant)}
    # The Majoranas of a pair are both held or both not, which settles most of it at once.
    pairs = [(each[0], each[1]) for each in generators if len(each) == 2]
    basis = [sum(1 << each for each in part) for part in parts_of(pairs, 2 * n)]
    for generator in sorted(each for each in generators if len(each) > 2):
        mask = sum(1 << each for each in generator)
        if odd := [each for each in basis if (each & mask).bit_count() % 2]:
            basis = [x ^ odd[0] * ((x & mask).bit_count() % 2) for x in basis if x != odd[0]]
    # The parity is in their span. Of each coset, take the monomial without the last Majorana.
    last, parity = 1 << 2 * n - 1, (1 << 2 * n) - 1
    independent: dict[int, int] = {}
    for each in (one ^ parity if one & last else one for one in basis):
        while each.bit_length() in independent:
            each ^= independent[each.bit_length()]
        if each:
            independent[each.bit_length()] = each
    lightest = (min(each, each ^ parity, key=int.bit_count) for each in independent.values())
    found = (tuple(j for j, bit in enumerate(bin(x)[:1:-1]) if bit == "1") for x in lightest)
    return tuple(sorted(found, key=lambda each: (len(each) % 2, len(each), each)))


def _generators(operation: Operation, dopant: Dopant) -> Iterator[Monomial]:
    """Yield the monomials with which a string must commute, to be kept up to a sign."""
    if isinstance(operation, Rotation):
        is_pauli = operation.low == operation.high and abs(np.sin(2 * operation.low)) <= _ROUNDING
        yield from () if is_pauli else (operation.monomial,)
        return
    majoranas = [2 * mode + side for mode in operation.modes for side in (0, 1)]
    if (gate := operation.gate_with(dopant)) is None:
        yield from itertools.pairwise(majoranas)
        return
    for local in _local_generators(gate):
        yield tuple(sorted(majoranas[each] for each in local))


@functools.lru_cache(maxsize=256)
def _local_generators(gate: Dopant) -> list[frozenset[int]]:
    """Return the products of the gate's first monomial with each of its others."""
    monomials = []
    for pauli, size in pauli_terms(gate.matrix, range(gate.qubits)).items():
        held: frozenset[int] = frozenset()
        for qubit, letter in pauli:
            own = {"X": [2 * qubit], "Y": [2 * qubit + 1], "Z": [2 * qubit, 2 * qubit + 1]}[letter]
            held ^= frozenset([*range(2 * qubit * (letter != "Z")), *own])
        monomials += [held] * (abs(size) > (gate.precision or 0))
    return [monomials[0] ^ each for each in monomials[1:]]
