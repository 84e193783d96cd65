"""Vectors on their way through a circuit: layer by layer, or by dense powers of many layers.

The constants of the cost model, which also chooses between the two, are fitted on one core.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import HaarGate, Operation, Rotation, Stage
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import MatrixPowers, rescaled, squares
from dmg_dist.records.cost import Cost
from dmg_dist.theory.small.space import Space
from dmg_dist.theory.transfer.averages import average_of, makes_cross_terms

# No layer lengthens a vector, so one with this squared norm can never matter again.
_NEGLIGIBLE = 1e-29
# Each pass of numpy over an entry, each multiplication, and each call of numpy.
_SECONDS_PER_PASS, _SECONDS_PER_PRODUCT, _SECONDS_PER_CALL = 3e-9, 5e-11, 8e-6
# Preparing an operation: once, and for each entry of its table and of its matrix.
_SETUP_SECONDS, _SECONDS_PER_SETUP_ENTRY = 1e-3, 4e-8


class Evolution:
    """The circuits of an ensemble at ascending depths, for this many vectors of a space in all."""

    def __init__(
        self, ensemble: Ensemble, space: Space, depths: Sequence[int], columns: int
    ) -> None:
        self._stages, self._dopant = ensemble.stages, ensemble.dopant
        self._space, self._depths, self._columns = space, depths, columns
        self._average = functools.cache(functools.partial(average_of, dopant=self._dopant))
        self._powers = functools.cache(self._cycle_powers)

    def images(self, vectors: Floats) -> Iterator[Floats]:
        """Yield the image of the vectors at each depth."""
        first, *later = self._stages
        for t, image in zip(self._depths, self._through(first, vectors, self._depths), strict=True):
            for stage in later:
                (image,) = self._through(stage, image, [t])
            yield image

    def cost(self, at_once: int) -> Cost:
        """Estimate moving all the vectors, this many at a time."""
        routes = [min(self._routes(stage)) for stage in self._stages]
        used = {each for stage in self._stages for each in self._used(stage)}
        widest = max((each.width for each in used), default=1)
        tables = len({each.modes for each in used}) * self._space.shape[0]
        gates = {(each.gate_with(self._dopant), each.width) for each in used if _is_dense(each)}
        matrices = sum(16**width for _, width in gates)
        setup = len(used) * _SETUP_SECONDS + (tables + matrices) * _SECONDS_PER_SETUP_ENTRY
        held = 8.0 * (9 * at_once * _entries(self._space, widest) + tables + 3 * matrices)
        return Cost(setup + sum(r.seconds for r in routes), held + sum(r.bytes for r in routes))

    def _through(self, stage: Stage, vectors: Floats, depths: Sequence[int]) -> Iterator[Floats]:
        stepwise, squared = self._routes(stage)
        period, done = len(stage.layers) - stage.cycle_start, 0
        vectors = self._apply(stage.opening, vectors)
        for t in depths:
            while done < t and np.vdot(vectors, vectors) > _NEGLIGIBLE:
                begins_cycle = done >= stage.cycle_start and not (done - stage.cycle_start) % period
                if squared < stepwise and begins_cycle and (cycles := (t - done) // period):
                    for matrix, exponent in self._powers(stage).factors(cycles):
                        vectors = matrix @ vectors * 2.0**exponent
                    done += cycles * period
                else:
                    vectors, done = self._apply(stage.layer_at(done), vectors), done + 1
            yield vectors

    def _apply(self, operations: Iterable[Operation], vectors: Floats) -> Floats:
        for operation in operations:
            average = self._average(operation)
            local = average.of_pairs if self._space.has_cross_terms else average.of_diagonal
            vectors = self._space.apply(operation.modes, local, vectors)
        return vectors

    def _cycle_powers(self, stage: Stage) -> MatrixPowers[int]:
        cycle = (each for layer in stage.layers[stage.cycle_start :] for each in layer)
        return MatrixPowers(squares(self._apply(cycle, np.eye(self._space.size)), 0, rescaled))

    def _used(self, stage: Stage) -> Iterator[Operation]:
        return stage.operations(min(self._depths[-1], len(stage.layers)))

    def _routes(self, stage: Stage) -> tuple[Cost, Cost]:
        """Estimate a stage layer by layer, and with dense powers. Later stages start anew."""
        deepest, size = self._depths[-1], self._space.size
        runs = [deepest] if stage is self._stages[0] else self._depths
        once = len(runs) * self._seconds(self._used(stage), self._columns)
        cycle = [each for layer in stage.layers[stage.cycle_start : deepest] for each in layer]
        period = len(stage.layers) - stage.cycle_start
        repeats = sum(max(t - len(stage.layers), 0) for t in runs) / period
        bits = (deepest // period).bit_length()
        products = bits * size**2 * (size + len(self._depths) * (self._columns + 10))
        squaring = self._seconds(cycle, size) + products * _SECONDS_PER_PRODUCT
        widest = max((each.width for each in cycle), default=1)
        return (
            Cost(once + repeats * self._seconds(cycle, self._columns), 0),
            Cost(
                once + squaring,
                8.0 * size * max((bits + 3) * size, 9 * _entries(self._space, widest)),
            ),
        )

    def _seconds(self, operations: Iterable[Operation], columns: int) -> float:
        return layer_seconds(operations, self._dopant, self._space, columns)


def layer_seconds(
    operations: Iterable[Operation], dopant: Dopant, space: Space, columns: int
) -> float:
    """Estimate applying some operations once. Even an empty layer takes a call."""
    total, copies = _SECONDS_PER_CALL, len(space.sectors)
    for operation in operations:
        terms = _terms(operation, dopant)
        products = copies * max(terms, 1) * (4**operation.width * _is_dense(operation) + 10)
        passes = copies * (3 + terms)
        per_entry = passes * _SECONDS_PER_PASS + products * _SECONDS_PER_PRODUCT
        total += columns * _entries(space, operation.width) * per_entry + passes * _SECONDS_PER_CALL
    return total


@functools.lru_cache(maxsize=16)
def makes_any_cross_terms(ensemble: Ensemble) -> bool:
    """Say whether some operation may turn a pair of equal monomials into a cross term."""
    layers = (layer for stage in ensemble.stages for layer in (stage.opening, *stage.layers))
    return any(makes_cross_terms(each, ensemble.dopant) for layer in layers for each in layer)


def _entries(space: Space, width: int) -> int:
    """Return the size of one vector as a table for an operation on this many modes."""
    return max(space.size, int(4 ** (width * len(space.sectors))))


def _is_dense(operation: Operation) -> bool:
    return not isinstance(operation, HaarGate | Rotation)


def _terms(operation: Operation, dopant: Dopant) -> int:
    """Return the most matrices that the operation's average can have."""
    if isinstance(operation, Rotation):
        return 1 if operation.low == operation.high else 3
    return _is_dense(operation) * (1 + (operation.gate_with(dopant) or dopant).symmetrised)
