"""The angles of a layer's linked rotations, for several draws at once."""

from collections import defaultdict
from typing import Annotated

import numpy as np

from dmg_dist.circuits.formulas import Formula, evaluate, parameters_in
from dmg_dist.compiled import kernel
from dmg_dist.samplers.rng import next_uniform
from dmg_dist.samplers.statevector.arrays import Reals, Streams
from dmg_dist.samplers.statevector.gates import Gates

NO_ANGLES = np.zeros((0, 0))


@kernel
def _uniforms(streams: Streams, count: int) -> Annotated[Reals, "number, draw"]:
    numbers = np.empty((count, len(streams)))
    for draw in range(len(streams)):
        stream = streams[draw]
        for i in range(count):
            stream, numbers[i, draw] = next_uniform(stream)
        streams[draw] = stream
    return numbers


class LinkedAngles:
    """Draws the parameters of a layer, and evaluates each distinct formula once."""

    def __init__(self, gates: Gates) -> None:
        self._size = len(gates)
        self._gates_with: dict[Formula, list[int]] = defaultdict(list)
        for index, gate in enumerate(gates):
            if gate.formula is not None:
                self._gates_with[gate.formula].append(index)
        self._parameters = sorted({p for each in self._gates_with for p in parameters_in(each)})

    def draw(self, streams: Streams) -> Annotated[Reals, "draw, gate"]:
        """Return the angles, with 0 for the other gates. The streams are advanced in place."""
        uniforms = _uniforms(streams, len(self._parameters))
        values = {
            each: each[2] + uniform * (each[3] - each[2])
            for each, uniform in zip(self._parameters, uniforms, strict=True)
        }
        angles = np.zeros((len(streams), self._size))
        for formula, indices in self._gates_with.items():
            angles[:, indices] = evaluate(formula, values)[:, None]
        return angles
