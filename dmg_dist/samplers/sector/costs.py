"""The modelled time and memory of circuits in a sector. The constants are rough, not fitted."""

import math
from collections.abc import Sequence

from dmg_dist.circuits.drawing import operation_counts
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import HaarGate, Operation, UcjLayer
from dmg_dist.circuits.sector import Sector
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import ENTROPY, PARTICIPATION, PURITY
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.records.cost import Cost

AMPLITUDE_BYTES = 16
# For one amplitude: a gate on neighbours, a phase, and any other gate on two modes.
_NEIGHBOUR_SECONDS, _PHASE_SECONDS, _SCATTERED_SECONDS = 0.5e-9, 2.5e-9, 8e-9
# To draw one gate, for one product of complex numbers in a matrix, and for the cube of a spectrum.
_DRAWING_SECONDS, PRODUCT_SECONDS, _SPECTRUM_SECONDS = 1e-7, 2e-10, 1e-9


def gate_seconds(ensemble: Ensemble, sector: Sector, size: int, depths: Sequence[int]) -> float:
    """Return the time to bring one register of `size` amplitudes to all these depths."""

    def seconds(operation: Operation, targets: int = ensemble.n) -> float:
        givens = _DRAWING_SECONDS + size * _NEIGHBOUR_SECONDS
        phase = _DRAWING_SECONDS + size * _PHASE_SECONDS
        if isinstance(operation, UcjLayer):
            pairs = sum(map(len, operation.interactions))
            return 4 * math.comb(sector.orbitals, 2) * givens + pairs * phase
        scattered = _DRAWING_SECONDS + size * _SCATTERED_SECONDS
        if isinstance(operation, HaarGate):
            width = min(operation.width, sector.orbitals)
            links = min(operation.width * (width - 1) / 2, targets * width)
            return max(links, 1) * (scattered if operation.spread else givens)
        gate = operation.gate_with(ensemble.dopant)
        return phase if gate is None or gate.is_diagonal else scattered * operation.width / 2

    def total(t: int, targets: int = ensemble.n) -> float:
        return sum(count * seconds(each, targets) for each, count in operation_counts(ensemble, t))

    if not ensemble.features & (Feature.GLOBAL | Feature.GLUED):
        return total(max(depths))
    # The stages of a glued circuit all grow, so its depths share few steps.
    grown = depths if Feature.GLUED in ensemble.features else [max(depths)]
    return sum(total(t, ensemble.dopant.qubits) for t in grown) + len(depths) * total(0)


def needs_all_amplitudes(measured: StateProperty) -> bool:
    """Say whether a property may be read from all 2^(n-1) amplitudes of the sector's parity."""
    return measured not in (PURITY, ENTROPY, PARTICIPATION)


def readout_cost(measured: StateProperty, sector: Sector, point: Point) -> Cost:
    """Return the time and the further memory that it takes to evaluate a property of one state."""
    n, size = sector.n, sector.dimension
    if needs_all_amplitudes(measured):
        seconds = measured.dense_seconds(n, point) + 2**n * _NEIGHBOUR_SECONDS
        return Cost(seconds, measured.dense_bytes(n))
    if point.cut is None:
        return Cost(size * _PHASE_SECONDS, 0.0)
    blocks = [sorted(block) for block in sector.blocks(point.cut)]
    seconds = sum(a * a * b * PRODUCT_SECONDS + size * _NEIGHBOUR_SECONDS for a, b in blocks)
    if point.observable == "von_neumann":
        seconds += sum((a + 8) ** 3 * _SPECTRUM_SECONDS for a, _ in blocks)
    return Cost(seconds, (4.0 if point.subsystem else 2.0) * size * AMPLITUDE_BYTES)
