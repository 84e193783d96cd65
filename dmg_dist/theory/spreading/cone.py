"""The stretch of a strip that an observable can reach, and whether its sites hold all that counts.

The sites are those of `theory.strip`. They have no cross terms, so the terms of a sum must add.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.equivalence import after_monomial
from dmg_dist.circuits.shadow_observables import Monomial
from dmg_dist.circuits.states import GhzBlock
from dmg_dist.job.case import Case
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.small.evolution import makes_any_cross_terms
from dmg_dist.theory.spreading.answers import complements_interfere, quantity_of, terms_of
from dmg_dist.theory.strip.layout import Strip, StripLayer, strip_of
from dmg_dist.theory.strip.product import Gate, rounds_of
from dmg_dist.theory.strip.steps import BASIS, Step, action_of, step_rounds
from dmg_dist.theory.strip.vectors import input_tensors

_MOST_MODES, _WIDEST_BLOCK, _MOST_TERMS = 200_000, 8, 2000

Vector = TypeVar("Vector")
# The monomial 1, y, x or Z, as 0 to 3, on each site where it is not 1.
Digits = dict[int, int]


class Cone(NamedTuple):
    """The sites that matter up to some depth.

    Attributes:
        strip: Those sites, with the gates among them. Its `modes` are those of the whole circuit.
        terms: The observable's monomials, each with its squared coefficient.
        input: The squared expectation values of the input, as in `strip.vectors`.
    """

    strip: Strip
    terms: list[tuple[Digits, float]]
    input: list[Floats]

    def observable(self) -> list[Floats]:
        """Return the tensors of the squared coefficients.

        A bond says that the term lies to its right, or to its left, or else which term spans it.
        """
        sizes, entries = [2] * (len(self.strip.modes) + 1), []
        for digits, square in self.terms:
            left, last = 0, max(digits)
            for site in range(min(digits), last + 1):
                right = 1 if site == last else sizes[site + 1]
                sizes[site + 1] += site < last
                factor = BASIS[digits.get(site, 0)] * (square if site == last else 1)
                entries.append((site, left, right, factor))
                left = right
        tensors = [np.zeros((4, *shape)) for shape in itertools.pairwise(sizes)]
        for tensor in tensors:
            tensor[:, 0, 0] = tensor[:, 1, 1] = BASIS[0]
        for site, left, right, factor in entries:
            tensors[site][:, left, right] += factor
        tensors[0] = tensors[0][:, :1]
        tensors[-1] = tensors[-1][:, :, 1:]
        return tensors


@functools.lru_cache(maxsize=64)
def whole_strip(case: Case, observable: str | None) -> Strip | None:
    """Return the circuit as a strip, if it is one that loses nothing of this observable."""
    ensemble, terms, rough = case.ensemble, terms_of(case, observable), list[int]()
    if ensemble.n > _MOST_MODES or not 0 < len(terms) <= _MOST_TERMS:
        return None
    if quantity_of(case).reads_input:
        for first, block in case.input_state.placed_blocks() if case.input_state else ():
            if block.qubits > _WIDEST_BLOCK and not isinstance(block, GhzBlock):
                return None
            rough += range(first, first + block.qubits) if block.qubits > 1 else ()
    else:
        # A monomial before the circuit changes only the signs in O(t).
        ensemble = after_monomial(ensemble)
    strip = strip_of(ensemble, frozenset(rough))
    if not strip or strip.cycle_start or complements_interfere(case, observable):
        return None
    actions = (action_of(s.operations, ensemble.dopant, strip.states) for s in steps_of(ensemble))
    if any(map(_odd_modes, terms)) and any(action.tells_x_from_y for action in actions):
        return None
    return None if _may_interfere(ensemble, list(terms)) else strip


@functools.lru_cache(maxsize=4)
def cone_of(case: Case, observable: str | None, depth: int) -> Cone:
    """Return the sites that the observable may reach, with whole blocks of the input."""
    strip = whole_strip(case, observable)
    assert strip is not None
    sites = {mode: site for site, mode in enumerate(strip.modes)}
    terms = terms_of(case, observable)
    held = [sites[majorana // 2] for monomial in terms for majorana in monomial]
    reach = depth * _speed(strip) + 1
    first, end = max(min(held) - reach, 0), min(max(held) + reach + 1, len(sites))
    state = case.input_state if quantity_of(case).reads_input else None
    tensors = input_tensors(state, strip.modes)
    while tensors[first].shape[1] > 1:
        first -= 1
    while tensors[end - 1].shape[2] > 1:
        end += 1

    def inside(layer: StripLayer) -> StripLayer:
        gates = (gate for gate in layer.gates if first <= gate.sites[0] and gate.sites[-1] < end)
        moved = [Gate(tuple(site - first for site in own), matrix) for own, matrix in gates]
        return StripLayer(moved, [], None)

    def digits(monomial: Monomial) -> Digits:
        found: Digits = {}
        for majorana in monomial:
            site = sites[majorana // 2] - first
            found[site] = found.get(site, 0) + 2 - majorana % 2
        return found

    part = replace(strip, modes=strip.modes[first:end], layers=list(map(inside, strip.layers)))
    return Cone(part, [(digits(each), c * c) for each, c in terms.items()], tensors[first:end])


def walk_back(
    start: Callable[[], Vector],
    advance: Callable[[Vector, int], bool],
    depths: Sequence[int],
    period: int,
) -> Iterator[tuple[int, Vector]]:
    """Yield a vector that has gone back through the layers of each of the ascending depths.

    `advance` changes it by the layer with this index in the period, or returns False to give up.
    Depths that end on the same layer share their vector.
    """
    for phase in {t % period for t in depths}:
        vector, done = start(), 0
        for t in (t for t in depths if t % period == phase):
            if not all(advance(vector, (t - 1 - back) % period) for back in range(done, t)):
                break
            done = t
            yield t, vector


@functools.lru_cache(maxsize=8)
def steps_of(ensemble: Ensemble) -> list[Step]:
    """Return the steps of all the layers of a strip."""
    layers = ensemble.stages[0].layers
    return [step for layer in layers for steps in step_rounds(layer) for step in steps]


@functools.lru_cache(maxsize=8)
def _speed(strip: Strip) -> int:
    """Return the most sites by which one layer can move the end of a monomial."""
    return max(
        sum(max(gate.sites[-1] - gate.sites[0] for gate in own) for own in rounds_of(layer.gates))
        for layer in strip.layers
    )


def _odd_modes(monomial: Monomial) -> frozenset[int]:
    held = set(monomial)
    return frozenset(each // 2 for each in monomial if each ^ 1 not in held)


def _may_interfere(ensemble: Ensemble, monomials: Sequence[Monomial]) -> bool:
    """Say whether the cross terms that the last dopants leave may join two terms of a sum.

    Just after a matchgate, a two-mode dopant joins a monomial that is odd on its edge with that
    monomial times the edge's parity. In the brickwork of a chain no later gate changes such a pair.
    """
    if len(monomials) == 1 or not makes_any_cross_terms(ensemble):
        return False
    lattice = ensemble.lattice
    if not lattice or lattice.replaces or lattice.doping or ensemble.dopant.qubits != 2:
        return True
    is_chain = lattice.is_brickwork and all(high == low + 1 for low, high in lattice.edges)
    doped, alike = set(lattice.doped), dict[frozenset[int], list[set[int]]]()
    for monomial in monomials:
        alike.setdefault(_odd_modes(monomial), []).append(set(monomial))
    return any(
        edge in doped and (not is_chain or len(odd.intersection(edge)) == 1)
        for odd, group in alike.items()
        if odd or not is_chain
        for one, other in itertools.combinations(group, 2)
        for edge in itertools.combinations(sorted({each // 2 for each in one ^ other}), 2)
    )
