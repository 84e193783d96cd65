"""Random circuits as tableaus, one for each draw and depth, and the model of their cost.

In the name of a cost constant, N2 or N3 marks the coefficient of n^2 or n^3. To refit those here,
in `bell` and in `shadow`, run `python -m benchmarks clifford_costs` on an idle machine, and scale
each case's terms by its ratio of measured to modelled time. That changes the sizes of batches, so
raise `version` too.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal, layer_counts
from dmg_dist.circuits.features import REGULAR_LAYOUTS, Feature
from dmg_dist.circuits.given_gates import CLIFFORD_GATES, clifford_refusal
from dmg_dist.circuits.images import clifford_tableaus
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.routing import swap_count
from dmg_dist.job.point import Point
from dmg_dist.samplers.clifford import CliffordEnsembleSampler
from dmg_dist.samplers.tableau.readout import Tableau

# The time to draw a circuit: once, then for each Haar matchgate or for each qubit of a local gate.
_CIRCUIT_SECONDS, _CIRCUIT_N2_SECONDS = 3e-4, 1e-8
_MATCHGATE_SECONDS, _MATCHGATE_N2_SECONDS, _MATCHGATE_N3_SECONDS = 3e-5, 3e-8, 2e-11
_LOCAL_GATE_SECONDS, _LOCAL_GATE_N_SECONDS = 2e-6, 1e-7
_WORKER_BYTES, _TABLEAU_N2_BYTES = 2e7, 60.0


class TableauSampler(CliffordEnsembleSampler):
    """The common part of the two samplers of method `stim`."""

    # A Floquet circuit uses each gate t times, so it needs more than three moments of them.
    supports = (
        REGULAR_LAYOUTS
        | Feature.ANY_LAYOUT
        | Feature.INPUT_STATE
        | Feature.NO_OPENING_MONOMIAL
        | Feature.VARYING_LAYERS
        | Feature.FIXED_GATE
        | Feature.ROTATION
        | Feature.OPERATION_CHANCE
        | Feature.SCATTERED_MODES
    )
    version = 1

    def dopant_refusal(self, point: Point) -> str | None:
        ensemble, t = self.ensemble, point.t or 0
        cause = clifford_refusal(ensemble, t)
        if cause and Feature.ANY_LAYOUT not in ensemble.features:
            return super().dopant_refusal(point)
        return depth_refusal(ensemble, t) or (cause and f"{cause}. It takes {CLIFFORD_GATES}.")

    def circuits(self, t: int, rngs: Sequence[np.random.Generator]) -> Iterator[Tableau]:
        """Draw one circuit of depth t from each generator.

        exp(i theta ZZ) becomes the pi/4 gate, applied with probability sin^2(2 theta): Eq. (A43).
        """
        dopant = self.ensemble.dopant
        if not clifford_refusal(self.ensemble, t):
            return clifford_tableaus(self.ensemble, t, rngs)
        if dopant.is_gaussian:
            return clifford_tableaus(self.ensemble, 0, rngs)
        ensemble = replace(
            self.ensemble, dopant=replace(zz(), lazy=dopant.lazy, chance=dopant.chance)
        )
        return clifford_tableaus(ensemble, t, rngs, keep=math.sin(2 * (dopant.zz_angle or 0)) ** 2)

    def circuit_seconds(self, t: int) -> float:
        """Return the modelled time to draw one circuit of depth t."""
        n = self.ensemble.n
        if self.ensemble.is_global:
            each = _MATCHGATE_SECONDS + _MATCHGATE_N2_SECONDS * n**2 + _MATCHGATE_N3_SECONDS * n**3
            return _CIRCUIT_SECONDS + (t + 1) * each
        protocol = self.ensemble.protocol
        width = 2 * getattr(protocol, "patch", 1)
        gates = (2 * n / width - 1) * (t + 1)
        # Batch sizes follow from this model, so the chains of the paper keep that rough count.
        if {"graph", "circuit"} & set(protocol.job_keys()):
            layers = layer_counts(self.ensemble, t + 1)
            gates = sum(
                count * (swap_count(layer) + sum(map(_size, layer))) for layer, count in layers
            )
        each = _LOCAL_GATE_SECONDS + _LOCAL_GATE_N_SECONDS * n * width / 4
        return _CIRCUIT_SECONDS + _CIRCUIT_N2_SECONDS * n**2 + gates * width * each

    def circuit_bytes(self) -> float:
        """Return the modelled peak memory of a worker."""
        return _WORKER_BYTES + _TABLEAU_N2_BYTES * self.ensemble.n**2


def _size(operation: Operation) -> int:
    """Return how many two-qubit gates take as long as this operation."""
    return 1 if operation.doping else max(operation.width // 2, 1) ** 2


def circuits_to_draw(
    key: int, numbers: range, points: Sequence[Point]
) -> Iterator[tuple[int, list[int], list[np.random.Generator]]]:
    """Yield each depth t, the indices of its points, and a generator for each draw in `numbers`.

    The points at one depth share a circuit, which is drawn with that generator.
    """
    for t in {point.t or 0 for point in points}:
        rows = [row for row, point in enumerate(points) if (point.t or 0) == t]
        yield t, rows, [np.random.default_rng([key, number, t]) for number in numbers]
