"""The numbers that method `stim` reads off a tableau, against the tableau's dense matrix."""

import numpy as np
import pytest
import stim

from dmg_dist.circuits.dopant import clifford_matrix
from dmg_dist.samplers.tableau import readout
from tests import dense


@pytest.mark.parametrize("seed", range(20))
def test_readouts_of_a_tableau(seed):
    rng, tableau = np.random.default_rng(seed), stim.Tableau(4)
    for _ in range(seed):
        gate = stim.Tableau.from_named_gate(rng.choice(["H", "S", "CX", "CZ", "SQRT_XX"]))
        tableau.append(gate, rng.permutation(4)[: len(gate)])
    matrix = clifford_matrix(tableau)
    for power, amplitude in (
        (readout.log2_squared_trace(tableau), np.trace(matrix)),
        (readout.log2_return_chance(tableau), matrix[0, 0]),
    ):
        assert (0 if power is None else 2.0**power) == pytest.approx(abs(amplitude) ** 2)
    for cut in (1, 2, 3):
        purity = (dense.schmidt_weights(matrix[None, :, 0], cut) ** 2).sum()
        assert 2.0 ** -readout.entropy(tableau, cut) == pytest.approx(purity)
    assert abs(matrix[np.array(readout.measured(tableau, rng)) @ [8, 4, 2, 1], 0]) > 0.1
