"""The solver for two-copy means on a small graph: what it covers, and what that costs."""

import functools
from collections.abc import Sequence

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.states import GhzBlock
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import SHADOW, UNITARY
from dmg_dist.records.cost import Cost
from dmg_dist.records.record import Record
from dmg_dist.theory.lattice.exact import means
from dmg_dist.theory.lattice.exact.circuit import CircuitLayers
from dmg_dist.theory.lattice.exact.evolution import SECTORS, evolution_cost
from dmg_dist.theory.lattice.exact.layer import dimension
from dmg_dist.theory.transfer.exact_means import Engine, depths_of, forms_of, is_two_copy_mean

SUPPORTS = Feature.LATTICE | Feature.INPUT_STATE

# No machine can solve more qubits than this. Beyond it the gates are not even listed, and the cost
# is a rough one for each entry of the tensor, which only serves to refuse the job.
_MOST_QUBITS = 48
_ROUGH_ENTRY = Cost(seconds=1e-7, bytes=100)
# Building a vector: for each entry of it or of a block's strings, and for each block of the input.
_BUILT_ENTRY, _BLOCK_SECONDS = Cost(seconds=3e-7, bytes=200.0), 2e-5
# A search prices one circuit at many depths. These layers never build their matrices.
_priced_layers = functools.lru_cache(maxsize=8)(CircuitLayers)


def covers(case: Case, point: Point) -> bool:
    """Say whether the mean can be found. In group SO, lasting cross terms need the vacuum."""
    if not (case.ensemble.lattice and is_two_copy_mean(case, point)):
        return False
    return case.from_vacuum or case.ensemble.n > _MOST_QUBITS or not _priced_layers(case).one_parity


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    depths, forms, n = depths_of(points), forms_of(case, points), case.ensemble.n
    seconds, size = _evolving_cost(case, depths)
    entries = 0.0
    if case.input_state and not case.from_vacuum:
        seconds += _BLOCK_SECONDS * n * (1 + len(forms))
        for block in {block for block, _ in case.input_state.runs}:
            qubits = min(block.qubits, _MOST_QUBITS)
            entries += 0 if isinstance(block, GhzBlock) else 4.0**qubits
            entries += 3.0**qubits if forms and 0 in depths else 0
    # The vacuum and a sum over all weights are plain products, which cost next to nothing.
    weighted = sum(form.weight is not None for form in forms)
    # That over scattered modes is none, and is built at each depth.
    weighted += len(depths) * sum(form.weight is None and bool(form.modes) for form in forms)
    if depths[-1] and n <= _MOST_QUBITS and (weighted or not case.from_vacuum):
        circuit = _priced_layers(case)
        entries += dimension(circuit.start) + dimension(circuit.last.axes) * (1 + weighted / 8)
    return Cost(seconds + _BUILT_ENTRY.seconds * entries, size + _BUILT_ENTRY.bytes * entries)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the mean at each point."""
    return Engine(means.potential_excesses, means.differences).solve(case, points)


def channel_cost(ensemble: Ensemble, depths: Sequence[int]) -> Cost | None:
    """Estimate `channel_eigenvalues`; None where it does not apply."""
    # Under SO, any other dopant may mix a monomial with its complement.
    is_diagonal = not ensemble.group.keeps_parity or ensemble.dopant.tableau is not None
    return _evolving_cost(Case(SHADOW, ensemble), depths) if is_diagonal else None


def _evolving_cost(case: Case, depths: Sequence[int]) -> Cost:
    """Estimate the layers at ascending depths. `evolution` has the fitted constants."""
    if not (later := [t for t in depths if t]):
        return Cost(1e-4, 0.0)
    if case.ensemble.n > _MOST_QUBITS:
        size = 5.0 ** min(case.ensemble.n / (1 if case.quantity == UNITARY else 2), 400)
        return Cost(_ROUGH_ENTRY.seconds * size * later[-1], _ROUGH_ENTRY.bytes * size)
    circuit = _priced_layers(case)
    if case.quantity != UNITARY:
        return evolution_cost(circuit, 1, later)
    one_sector = evolution_cost(circuit, dimension(circuit.start) // 4 + 1, later)
    return Cost(len(SECTORS) * one_sector.seconds, one_sector.bytes)
