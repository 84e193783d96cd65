"""The numbers that method `stim` reads off a tableau, against the tableau's dense matrix."""

import numpy as np
import pytest
import stim

from dmg_dist.inputs.clifford import clifford_matrix
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.samplers.tableau import readout
from tests.states import oracle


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
    assert abs(matrix[np.array(readout.measured(tableau, rng)) @ [8, 4, 2, 1], 0]) > 0.1


@pytest.mark.parametrize("seed", range(8))
def test_properties_of_a_tableau(seed):
    tableau = oracle.random_stabilizer_circuit(5, seed, layers=seed + 2).to_tableau()
    vector, state = tableau.to_state_vector(endian="big")[None], readout.TableauState(tableau)
    points = [("purity", Point(cut=cut)) for cut in range(1, 5)]
    for quantity, point in [*points, ("participation", Point(k=3)), ("antiflatness", Point(k=2))]:
        found = np.ldexp(*QUANTITIES[quantity].of_stabilizers(state, point))
        assert found == pytest.approx(oracle.value_of(quantity, vector, point), abs=1e-5)
