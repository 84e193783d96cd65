"""What `shadows.estimate` gives. Each z-test has the false-alarm rate of `Z_LIMIT`."""

import itertools
import pickle

import numpy as np
import pytest
import stim

from dmg_dist import InputError, shadows
from dmg_dist.records.columns import table_of
from dmg_dist.shadows import rows as rows_module
from dmg_dist.views.formats import as_dataset
from tests import dense
from tests.reference import exact
from tests.samplers.contract import Z_LIMIT
from tests.shadows.devices import random_state, run_dense, run_stim, unitaries

pytestmark = pytest.mark.filterwarnings("error")
GHZ = stim.Circuit("H 0\nCX 0 1 0 2 0 3")
STATE, VACUUM = random_state(4, np.random.default_rng(1), parity=1), np.eye(16)[0]
HAMILTONIAN = "1.5 + 2*Z0Z1 - 0.5*g0g3 + Y0X2 - X1Y2Z3"


def mean_of(matrix):
    return np.vdot(STATE, matrix @ STATE).real


def monomial(*indices):
    return (-1j) ** (len(indices) // 2) * np.linalg.multi_dot(dense.gammas(4)[list(indices)])


def pauli(text):
    return stim.PauliString(text).to_unitary_matrix(endian="big")


ENERGY = 1.5 + mean_of(2 * pauli("ZZ__") - 0.5 * monomial(0, 3) + pauli("Y_X_") - pauli("_XYZ"))


@pytest.fixture(scope="module")
def shallow():
    circuits = shadows.draw(n=4, t=0, count=3000, seed=1)
    return circuits, unitaries(circuits)


def z_scores(rows, truth):
    return abs((rows.value - np.array(truth)) / rows.stderr).to_numpy()


def test_every_kind_of_observable_has_its_true_value(shallow):
    circuits, gates = shallow
    rng = np.random.default_rng(2)
    target = STATE + 0.7 * random_state(4, rng, parity=1)
    target /= np.linalg.norm(target)
    rows = shadows.estimate(
        circuits,
        run_dense(gates, STATE, rng, shots=5),
        observable=["fidelity", HAMILTONIAN, "XYZI"],
        degree=4,
        inverse="exact",
        target=target,
    )
    listed = [m for weight in (2, 4) for m in itertools.combinations(range(8), weight)]
    truth = [abs(np.vdot(target, STATE)) ** 2, ENERGY, mean_of(pauli("XYZ_"))]
    assert z_scores(rows, truth + [mean_of(monomial(*m)) for m in listed]).max() < Z_LIMIT
    assert rows.stderr.max() < 0.15 and (rows.status == "ok").mean() > 0.9
    assert list(rows.observable[2:5]) == ["X0Y1Z2", "g0g1", "g0g2"]


def test_a_sum_has_the_covariances_of_its_terms(shallow):
    circuits, gates = shallow
    bits = run_dense(gates, VACUUM, np.random.default_rng(3))
    # Z0Z1 and Z2Z3 are measured by the same circuits, and agree in a state of even parity.
    names = ["Z0Z1", "Z0Z1 + Z2Z3", "Z0Z1 - Z2Z3", "Z0Z1 - g0g1g2g3"]
    one, *sums = shadows.estimate(circuits, bits, observable=names, inverse="exact").stderr
    np.testing.assert_allclose(sums, [2 * one, 0, 0], atol=1e-12)


@pytest.mark.parametrize("target", [STATE, np.eye(16)[[1, 14]].T @ [1, 1j] / 2**0.5])
def test_a_fidelity_is_the_overlap_with_each_snapshot(target):
    circuits = shadows.draw(n=4, t=2, count=40, seed=2)
    gates = unitaries(circuits)
    bits = run_dense(gates, STATE, np.random.default_rng(4), shots=3, misread=0.1)
    measured = np.take_along_axis(gates, (bits @ [8, 4, 2, 1])[..., None], axis=1)
    is_odd = abs(measured) ** 2 @ (np.bitwise_count(np.arange(16)) % 2)
    expected = (9 * abs(measured @ target) ** 2 - is_odd).mean()
    assert shadows.estimate(circuits, bits, target=target).value == pytest.approx(
        expected, abs=1e-5
    )


def test_a_target_may_be_large():
    circuits, target = shadows.draw(n=16, t=1, count=3, seed=1), np.zeros(2**16)
    target[[0, -1]] = np.cos(0.3), np.sin(0.3)
    bits = run_stim(circuits, stim.Circuit(), shots=2)
    found = shadows.estimate(circuits, bits, target=target).value.item()
    turned = (stim.Tableau.from_circuit(c).inverse() for c in circuits)
    chances = [
        abs(
            np.vdot(
                stim.PauliString((1 * b).tolist())
                .to_tableau()
                .then(u)
                .to_state_vector(endian="big"),
                target,
            )
        )
        for u, shots in zip(turned, bits, strict=True)
        for b in shots
    ]
    assert found == pytest.approx((2**15 + 1) * np.mean(np.square(chances)) - 1, rel=1e-4)


def test_the_haar_inverse_is_called_biased_and_its_remedies_work(shallow):
    circuits, gates = shallow
    keys = {"observable": ["fidelity", "Z0Z1", "Z0Z1Z2Z3"], "target": GHZ}
    bits = run_dense(
        gates, GHZ.to_tableau().to_state_vector(endian="big"), np.random.default_rng(5), shots=4
    )
    rows = shadows.estimate(circuits, bits, **keys)
    assert list(rows.status[:2]) == ["biased"] * 2 and rows.status[2] != "biased"
    assert z_scores(rows.isel(row=0), 1) > Z_LIMIT
    assert 'Use inverse="exact", or draw deeper circuits' in rows.note[0].item()
    fixed = shadows.estimate(circuits, bits, inverse="exact", **keys).isel(row=[0, 1])
    assert set(fixed.status.values) == {"ok"} and z_scores(fixed, 1).max() < Z_LIMIT
    deep = shadows.draw(n=4, t=8, count=800, seed=1)
    assert shadows.estimate(deep, run_stim(deep, GHZ), target=GHZ).status == "ok"


def test_the_bias_is_within_the_bound_that_the_note_gives():
    for n, t in ((6, 1), (20, 5), (20, 60)):
        rows = shadows.estimate(shadows.draw(n=n, t=t, count=1, seed=1), ["0" * n], target="ghz")
        bound = float(rows.note.item().split("up to ")[1].split(". ")[0])
        assert 0 < abs(exact("bias", quantity="shadow", n=n, t=t)[0]) <= 1.05 * bound


def test_calibration_removes_the_bias_of_a_noisy_device():
    circuits, vacuum = (shadows.draw(n=4, t=1, count=2000, seed=seed) for seed in (1, 2))
    noise = {"shots": 8, "misread": 0.06, "depolarise": 0.08}
    calibration = shadows.calibrate(vacuum, run_stim(vacuum, stim.Circuit(), seed=1, **noise))
    rows = shadows.estimate(
        circuits,
        run_stim(circuits, GHZ, **noise),
        observable=["fidelity", "X0X1X2X3", "Z0Z1 - Y0Y1X2X3 + Z2"],
        inverse=["exact", "calibrated"],
        target=GHZ,
        calibration=pickle.loads(pickle.dumps(calibration)),
    )
    scores = z_scores(rows, [1, 1, 1, 1, 2, 2])
    assert scores[1::2].max() < Z_LIMIT < scores[::2].min()
    assert set(rows.status[1::2].values) == {"ok"}


@pytest.mark.parametrize("same_circuits", [False, True])
def test_the_calibrations_error_is_that_of_a_jackknife(shallow, same_circuits):
    circuits, rng = shadows.draw(n=4, t=0, count=600, seed=1), np.random.default_rng(6)
    vacuum = shadows.draw(n=4, t=0, count=400, seed=1 if same_circuits else 2)
    gates = shallow[1][:600], unitaries(vacuum)
    bits = run_dense(gates[0], np.eye(16)[3], rng, shots=6, misread=0.05)
    empty = run_dense(gates[1], VACUUM, rng, shots=6, misread=0.05)

    def scores(unitary, shots, names):
        operator = sum(map(pauli, names))
        diagonal = np.einsum("cij,jk,cik->ci", unitary, operator, unitary.conj()).real
        return np.take_along_axis(diagonal, shots @ [8, 4, 2, 1], axis=1).mean(axis=1)

    def left_out(values, first):
        """The mean without each of 1,000 circuits in turn, of which these are some."""
        means = np.full(1000, values.mean(), dtype=float)
        means[first : first + len(values)] = (values.sum() - values) / (len(values) - 1)
        return means

    replicas = 0
    for wanted, all_of_weight in ((["Z___", "_Z__"], "Z___"), (["ZZ__"], "ZZ__")):
        names = set(map("".join, itertools.permutations(all_of_weight)))
        chance = left_out(scores(gates[1], empty, names) / len(names), 0 if same_circuits else 600)
        replicas += left_out(scores(gates[0], bits, wanted), 0) / chance
    calibration = shadows.calibrate(vacuum, empty)
    rows = shadows.estimate(circuits, bits, observable="Z0 + Z1 + Z0Z1", calibration=calibration)
    assert rows.value.item() == pytest.approx(replicas.mean(), rel=1e-3)
    assert rows.stderr.item() == pytest.approx(np.linalg.norm(replicas - replicas.mean()), rel=0.01)
    # Left out, the calibration's error would fail this test.
    assert abs(np.sqrt(rows.variance.item() / 600) / rows.stderr.item() - 1) > 0.02


def test_a_rough_calibration_is_not_trusted(shallow):
    circuits, gates = shallow
    few, rng = shadows.draw(n=4, t=0, count=8, seed=1), np.random.default_rng(7)
    calibration = shadows.calibrate(few, run_dense(gates[:8], VACUUM, rng))
    bits = run_dense(gates, VACUUM, rng)
    rows = shadows.estimate(circuits, bits, observable="Z0", calibration=calibration)
    assert rows.status == "too_few_samples" and "too rough" in rows.note.item()


def test_a_brickwork_has_exact_and_calibrated_inverses():
    circuits = shadows.draw(n=4, t=3, count=1000, seed=1, protocol="localized")
    calibration = shadows.calibrate(circuits, run_stim(circuits, stim.Circuit(), seed=1))
    keys = {"inverse": ["exact", "calibrated"], "calibration": calibration}
    bits = run_stim(circuits)
    assert z_scores(shadows.estimate(circuits, bits, observable="Z0", **keys), -1).max() < Z_LIMIT
    with pytest.raises(InputError, match="no product of Zs"):
        shadows.estimate(circuits, bits, observable="X1X2", **keys)


def test_the_table_is_the_one_that_other_results_have(monkeypatch):
    seen, as_table = [], rows_module.as_table
    monkeypatch.setattr(
        rows_module, "as_table", lambda found: as_table(seen.extend(found) or found)
    )
    circuits = shadows.draw(n=4, t=0, count=50, seed=1)
    rows = shadows.estimate(circuits, run_stim(circuits), degree=8, inverse=["exact", "haar"])
    expected = as_dataset([row | {"tau": None} for row in table_of(seen)])
    assert rows.identical(expected) and dict(rows.dtypes) == dict(expected.dtypes)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"observable": "X0"}, "flips the parity"),
        ({"observable": "Z0Z4"}, "Use qubits 0 to 3"),
        ({"observable": "renyi2"}, "shadows take fidelity"),
        ({"degree": 1}, "degree: 1 is not"),
        ({"target": np.ones(16) / 4}, "parity"),
        ({"target": STATE[:8] / np.linalg.norm(STATE[:8])}, "3 qubits"),
        ({"observable": "Z0", "inverse": "calibrated"}, r"shadows.calibrate\("),
        ({"observable": "Z0", "calibration": ["0000"]}, r"shadows.calibrate\("),
    ],
)
def test_what_has_no_estimator_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        shadows.estimate(shadows.draw(n=4, t=1, count=2, seed=0), ["0000"] * 2, **keys)


def test_an_inverse_must_belong_to_the_circuits():
    circuits, deeper = (
        shadows.draw(n=4, t=t, count=2, seed=0, protocol="localized") for t in (0, 1)
    )
    calibration = shadows.calibrate(deeper, ["0000"] * 2)
    with pytest.raises(InputError, match="another ensemble or depth"):
        shadows.estimate(circuits, ["0000"] * 2, observable="Z0", calibration=calibration)
    with pytest.raises(InputError, match="Draw deeper circuits"):
        shadows.estimate(circuits, ["0000"] * 2, observable="X0X1", inverse="exact")
    shadows.estimate(deeper, ["0000"] * 2, observable="X0X1", inverse="exact")
