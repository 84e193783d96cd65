"""Shadows with users' circuits. Each z-test errs with chance 7e-6."""

import numpy as np
import pytest
import stim

from dmg_dist import shadows
from dmg_dist.errors import InputError
from tests.shadows.devices import run_stim


def haar(*modes):
    return {"gate": "haar", "modes": list(modes)}


def spelled_global(n, layer):
    dopant = {"gate": "cz", "modes": [3, 1]}
    return [haar(*range(n))] * (layer == 0) + [dopant, haar(*range(n))]


STAIRCASE = [haar(0, 1), haar(1, 2), haar(2, 3)]
DOPED_STAIRCASE = [*STAIRCASE[:2], {"gate": "dopant", "modes": [1, 2]}, STAIRCASE[2]]
ROTATIONS = [{"rotation": f"g{a}g{a + 1}", "angle": "uniform"} for a in range(7)]
# Z0 is -1 in the state that the devices prepare.
Z0 = {"observable": "Z0"}


@pytest.mark.parametrize(
    "keys",
    [
        {"circuit": spelled_global},
        {"circuit": DOPED_STAIRCASE},
        {"circuit": STAIRCASE[::-1]},
    ],
)
def test_the_exact_inverse_is_that_of_an_equivalent_circuit(keys):
    circuits = shadows.draw(n=4, t=1, count=2500, seed=1, **keys)
    rows = shadows.estimate(circuits, run_stim(circuits), inverse="exact", **Z0)
    assert rows.status[0] == "ok"
    assert abs(rows.value[0] + 1) < 4.5 * rows.stderr[0] < 0.3


@pytest.mark.parametrize(
    "keys",
    [{"circuit": ROTATIONS}, {"floquet": True}, {"protocol": "localized", "floquet": True}],
)
def test_an_unknown_channel_is_calibrated_and_never_assumed(keys):
    circuits = shadows.draw(n=4, t=2, count=1200, seed=2, **keys)
    bits = run_stim(circuits, misread=0.05)
    assert shadows.estimate(circuits, bits, **Z0).status[0] == "biased"
    with pytest.raises(InputError, match="not known exactly"):
        shadows.estimate(circuits, bits, inverse="exact", **Z0)
    noise = shadows.calibrate(circuits, run_stim(circuits, stim.Circuit(), misread=0.05, seed=1))
    rows = shadows.estimate(circuits, bits, calibration=noise, **Z0)
    assert abs(rows.value[0] + 1) < 4.5 * rows.stderr[0] < 0.6


def test_circuits_that_leave_signs_fixed_give_no_trusted_estimate():
    circuits = shadows.draw(n=4, t=1, count=600, seed=3, circuit=[haar(0, 1), haar(2, 3)])
    bits = run_stim(circuits)
    rows = shadows.estimate(
        circuits, bits, observable=["Z0", "X1X2", "Z0Z1", "fidelity"], target="ghz"
    )
    assert "ok" not in rows.status.values
    with pytest.raises(InputError, match="do not randomise every sign"):
        shadows.calibrate(circuits, np.zeros((600, 4), dtype=int))


def test_a_gate_that_is_not_clifford_is_named():
    with pytest.raises(InputError, match=r"operation 2 .*shadows need a Clifford gate"):
        shadows.draw(t=1, count=5, circuit=[haar(0, 1), {"rotation": "g0g3", "angle": 0.3}])


def test_a_function_is_read_to_the_depth_asked_for():
    def late_gate(n, layer):
        return [{"gate": "cz", "modes": [0, 1]}] * (1 + (layer == 1050))

    circuits = shadows.draw(n=2, t=1100, count=1, seed=0, circuit=late_gate)
    assert circuits.tableau(0) == stim.Tableau.from_named_gate("CZ")
