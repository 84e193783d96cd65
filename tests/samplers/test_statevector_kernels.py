"""The statevector kernels against dense matrices and double precision."""

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.samplers.rng import next_uniform
from dmg_dist.samplers.statevector.circuit_plan import CircuitPlan, Run
from dmg_dist.samplers.statevector.gates import RandomGate
from dmg_dist.samplers.statevector.layout import WINDOW_QUBITS, RegisterLayout
from dmg_dist.samplers.statevector.random_matchgates import draw_ladder
from dmg_dist.samplers.statevector.registers import Registers, mixtures_of
from dmg_dist.samplers.statevector.simulator import CircuitSimulator
from tests import dense


@pytest.mark.parametrize("n", [3, 4, 5, 7, 9])
def test_a_matchgate_is_its_givens_rotations(n):
    layout = RegisterLayout.of_state(n, WINDOW_QUBITS)
    registers = Registers(n, layout, mixtures_of(Ensemble(n)), 1)
    registers.set_basis_states(np.zeros((1, n), dtype=int))
    registers.run(Run((RandomGate(0, n, n),), 1), np.array([7], dtype=np.uint64))
    state, gammas = np.eye(2**n)[0], dense.gammas(n)
    stream, angles = next_uniform(np.uint64(7))[0], np.zeros((2 * n, 2))
    for top in range(2 * n - 1):
        stream = draw_ladder(np.uint64(stream), angles, top, 2 * n)
        for plane in reversed(range(top, 2 * n - 1)):
            cos, sin = angles[plane]
            state = cos * state + sin * gammas[plane] @ (gammas[plane + 1] @ state)
    even = np.bitwise_count(np.arange(2**n)) % 2 == 0
    np.testing.assert_allclose(registers.amplitudes()[0], state[even], atol=2e-6)


def test_single_precision_stays_within_the_declared_rounding():
    case = Case("state", Ensemble(12))
    program = CircuitPlan.of(case.ensemble, echo=True)
    layout = RegisterLayout.of_state(12, program.widest)
    single, double = (
        [
            registers.basis_moments(4)[3]
            for _, registers in CircuitSimulator(case, program, layout, real).registers(
                3, range(8), [0, 12, 600]
            )
        ]
        for real in (np.float32, np.float64)
    )
    sampler = sampler_for("statevector", case)
    assert sampler.refusal(Point(600, 4)) is None
    assert 0 < np.abs(np.divide(single, double).mean(axis=1) - 1).max() < sampler.rounding
