"""Exported lattice circuits against gates built directly on the Majoranas of their edges."""

import numpy as np
import pytest
import stim
from scipy.linalg import expm

from dmg_dist.circuits.drawing import clifford_tableau, draw_circuit
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.circuits.graphs.edge_list import graph_of
from dmg_dist.circuits.matchgates import haar_angles
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.circuits.routing import Swap, routed, swap_count
from dmg_dist.inputs.clifford import clifford_matrix
from tests import dense
from tests.circuits.dopants import random_dopant
from tests.circuits.fermions import on_modes
from tests.circuits.test_export import assert_equal_up_to_phase, read_qasm

LATTICE = Lattice(graph_of([(0, 4), (1, 3), (0, 2), (2, 3)]), ((0, 4), (2, 3)))


def test_qiskit_reads_gates_on_the_majoranas_of_each_edge():
    ensemble, gammas = Ensemble(5, LATTICE, random_dopant(2)), dense.gammas(5)
    monomial, gates = draw_circuit(ensemble, 2, np.random.default_rng(3), haar_angles)
    turns = (action for _, action in gates if isinstance(action, np.ndarray))
    unitary = np.eye(32)
    for gamma in gammas[monomial]:
        unitary = gamma @ unitary
    for each in ensemble.stages[0].layer * 2:
        if each.doping:
            unitary = on_modes(ensemble.dopant.matrix, each.modes, 5) @ unitary
            continue
        own, angles = (
            gammas[[2 * mode + i for mode in each.modes for i in (0, 1)]],
            next(turns),
        )
        for step, plane in np.argwhere(angles):
            unitary = expm(-angles[step, plane] / 2 * own[plane] @ own[plane + 1]) @ unitary
    assert_equal_up_to_phase(read_qasm(circuit_text(ensemble, 2, seed=3, format="qasm")), unitary)


def test_stim_and_qasm_hold_the_drawn_clifford_circuit():
    ensemble = Ensemble(5, LATTICE)
    tableau = clifford_tableau(ensemble, 3, np.random.default_rng(5))
    assert stim.Circuit(circuit_text(ensemble, 3, seed=5, format="stim")).to_tableau() == tableau
    text = circuit_text(ensemble, 3, seed=5, format="qasm", matchgates="clifford")
    assert_equal_up_to_phase(read_qasm(text), clifford_matrix(tableau))


@pytest.mark.parametrize(("lattice", "swaps"), [(LATTICE, 10), (Lattice(), 0)])
def test_a_dopant_shares_the_swaps_of_its_matchgate(lattice, swaps):
    layer = Ensemble(5, lattice).stages[0].layer
    assert sum(isinstance(step, Swap) for step in routed(layer)) == swap_count(layer) == swaps
