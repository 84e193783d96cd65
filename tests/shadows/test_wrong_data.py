"""Outcomes of other circuits are noticed, and slices and device circuits keep their estimates."""

import numpy as np
import pytest
import stim

from dmg_dist import InputError, shadows
from dmg_dist.shadows.bit_order import check_outcomes
from dmg_dist.shadows.outcomes import read_experiment
from tests.shadows.devices import ODD_STATE, random_state, run_dense, run_stim, unitaries

pytestmark = pytest.mark.filterwarnings("error::dmg_dist.shadows.WrongCircuitsWarning")
CIRCUITS = shadows.draw(n=4, t=0, count=300, seed=1)
BITS = run_stim(CIRCUITS, shots=16, misread=0.02)
FILE_ORDER = sorted(range(300), key=str)
Z0 = {"observable": "Z0", "inverse": "exact"}


def assert_noticed(circuits, bits):
    with pytest.warns(shadows.WrongCircuitsWarning, match="file names"):
        assert shadows.estimate(circuits, bits, **Z0).status == "biased"


@pytest.mark.parametrize("shots", [1, 2, 16])
def test_file_order_and_another_seed_are_noticed(shots):
    assert shadows.estimate(CIRCUITS, BITS[:, :shots], **Z0).status == "ok"
    assert_noticed(CIRCUITS, BITS[FILE_ORDER, :shots])
    assert_noticed(shadows.draw(n=4, t=0, count=300, seed=2), BITS[:, :shots])


def test_a_shifted_half_is_noticed():
    assert_noticed(CIRCUITS, [*BITS[:150], *BITS[151:], BITS[150]])


def test_circuits_that_keep_the_parity_are_checked_by_other_monomials():
    circuits = shadows.draw(n=4, t=0, count=300, seed=1, group="SO")
    assert_noticed(circuits, run_stim(circuits, stim.Circuit("X 0"), shots=16)[FILE_ORDER])


def test_a_wrong_calibration_marks_the_rows():
    with pytest.warns(shadows.WrongCircuitsWarning):
        noise = shadows.calibrate(CIRCUITS, BITS[FILE_ORDER])
    rows = shadows.estimate(CIRCUITS, BITS, observable="Z0", calibration=noise)
    assert rows.status != "ok" and "contradict" in rows.note.item()


def test_good_data_raise_no_alarm():
    """Each of these 48 runs has a chance of at most 2e-4 of an alarm."""
    rng, gates = np.random.default_rng(1), unitaries(CIRCUITS)
    noises = [(1, 0), (1, 0.05), (2, 0.5), (4, 0.2), (16, 0.1), (16, 0.5), (50, 0), (50, 0.3)]
    for shots, misread in 6 * noises:
        bits = run_dense(gates, random_state(4, rng), rng, shots=shots, misread=misread)
        bits &= rng.random(bits.shape) > 0.03  # A lopsided readout.
        doubt = check_outcomes(*read_experiment(CIRCUITS, bits, None), [])
        assert not (doubt and doubt.is_alarm)


def test_slices_are_the_same_circuits():
    assert CIRCUITS[10:50:3][2:][1] == CIRCUITS[19] and len(CIRCUITS[:100]) == 100
    parts = [np.s_[::2], np.s_[:0:-2]]
    halves = [shadows.estimate(CIRCUITS[part], BITS[part], **Z0).value.item() for part in parts]
    assert np.mean(halves) == pytest.approx(shadows.estimate(CIRCUITS, BITS, **Z0).value.item())


def test_a_calibration_finds_its_shared_circuits_in_any_order():
    vacuum, errors = run_stim(CIRCUITS, stim.Circuit(), shots=4), []
    for part in (np.s_[:], np.s_[::-1]):
        noise = shadows.calibrate(CIRCUITS[part], vacuum[part])
        errors.append(shadows.estimate(CIRCUITS, BITS, observable="Z0", calibration=noise).stderr)
    np.testing.assert_allclose(*errors)


@pytest.mark.parametrize("keys", [{"t": 0}, {"t": 2}, {"t": 3, "protocol": "localized"}])
def test_device_circuits_give_the_estimates_of_the_plain_ones(keys):
    """The score of a stabilizer of the state is the same in every shot, so the two must agree."""
    state, values = ODD_STATE + stim.Circuit("I 4"), []
    for device in (False, True):
        circuits = shadows.draw(n=5, count=80, seed=1, device=device, **keys)
        wanted = {"observable": ["Z0", "Z1Z2", "Y1X2", "Z4", "fidelity"], "target": state}
        values.append(shadows.estimate(circuits, run_stim(circuits, state), **wanted).value)
    np.testing.assert_allclose(*values)


def test_device_circuits_keep_the_checks():
    circuits = shadows.draw(n=4, t=0, count=300, seed=1, device=True)
    bits = run_stim(circuits, stim.Circuit("X 0"), shots=4)
    with pytest.warns(shadows.BitOrderWarning):
        shadows.estimate(circuits, bits[..., ::-1], **Z0)
    noise = shadows.calibrate(circuits, run_stim(circuits, stim.Circuit(), shots=4))
    rows = shadows.estimate(circuits, bits, observable="Z0", calibration=noise)
    assert rows.value.item() == pytest.approx(-1)
    with pytest.raises(InputError, match="only without device"):
        shadows.estimate(circuits, bits, observable="X0X1", calibration=noise)
