"""Our circuits run in the real Qiskit and Cirq, and their results come back in the right order."""

from collections import Counter

import cirq
import numpy as np
import pandas as pd
import pytest
import qiskit
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit_aer import AerSimulator

from dmg_dist import InputError, shadows
from dmg_dist.shadows.bit_order import Probes
from dmg_dist.shadows.outcomes import read_outcomes
from tests.samplers.contract import Z_LIMIT
from tests.shadows.devices import as_strings, random_state, run_dense, run_stim, unitaries

pytestmark = pytest.mark.filterwarnings("error::dmg_dist.shadows.BitOrderWarning")
CIRCUITS = shadows.draw(n=3, t=1, count=40, seed=1)
GATES = unitaries(CIRCUITS)


def assert_came_from_state_100(bits, **keys):
    """Every outcome must be possible, and the estimate must see Z0 = -1."""
    outcomes = read_outcomes(bits, 40, 3, keys.get("bit_order"))
    chances = abs(GATES[:, :, 0b100]) ** 2
    circuit = np.repeat(np.arange(40), np.diff(outcomes.starts))
    assert chances[circuit, outcomes.bits @ [4, 2, 1]].min() > 0.1
    assert chances[circuit, outcomes.bits @ [1, 2, 4]].min() < 1e-6
    rows = shadows.estimate(CIRCUITS, bits, observable="Z0 - Z1 - Z2", inverse="exact", **keys)
    assert abs(rows.value + 3) < Z_LIMIT * rows.stderr and rows.value < -1.5


def test_there_and_back_through_qiskit():
    runs = []
    for index in range(40):
        run = qiskit.QuantumCircuit(3)
        run.x(0)
        run.compose(qiskit.qasm2.loads(CIRCUITS.text(index, "qasm")), inplace=True)
        run.measure_all()
        runs.append(run.decompose(["xx", "dopant"]))
    sampled = StatevectorSampler(seed=1).run(runs, shots=5).result()
    arrays = [result.data.meas for result in sampled]
    simulated = AerSimulator().run(runs, shots=5, seed_simulator=1).result()
    stacked = BitArray(np.stack([array.array for array in arrays]), 3)
    for bits in (sampled, arrays, stacked, simulated, simulated.get_counts()):
        assert_came_from_state_100(bits)
    for method in ("get_counts", "get_int_counts", "get_bitstrings"):
        assert_came_from_state_100([getattr(a, method)() for a in arrays], bit_order="qubit0_last")
    with pytest.raises(InputError, match='bit_order="qubit0_last" for counts from Qiskit'):
        read_outcomes([array.get_counts() for array in arrays], 40, 3, None)
    with pytest.raises(InputError, match="known to have qubit0_last"):
        read_outcomes(arrays, 40, 3, "qubit0_first")


def test_there_and_back_through_cirq():
    qubits, simulator = cirq.NamedQubit.range(3, prefix="q_"), cirq.Simulator(seed=1)
    runs = [cirq.X(qubits[0]) + circuit_from_qasm(CIRCUITS.text(i, "qasm")) for i in range(40)]
    endings = (
        cirq.measure(*qubits, key="m"),
        cirq.measure(*qubits[::-1]),
        cirq.measure_each(*qubits[::-1]),
    )
    results = [simulator.run(r + endings[i % 3], repetitions=1 + i % 5) for i, r in enumerate(runs)]
    assert_came_from_state_100(results)
    batch = simulator.run_batch([run + endings[0] for run in runs], repetitions=3)
    assert_came_from_state_100(batch)
    assert_came_from_state_100([each.histogram(key="m") for (each,) in batch], bit_order="cirq")


def test_plain_forms_give_the_same_rows():
    bits = run_stim(CIRCUITS, shots=1)
    strings = [shots[0] for shots in as_strings(bits)]
    forms = [
        bits[:, 0].tolist(),
        strings,
        np.array(strings, dtype="S"),
        (" ".join(text) for text in strings),
        pd.Series(strings),
        pd.DataFrame({"bits": strings}),
        pd.DataFrame(1 * bits[:, 0]),
        [[text] * (1 + index % 3) for index, text in enumerate(strings)],
        pd.DataFrame({"c": 2 * [*range(40)], "b": 2 * strings}).groupby("c").b.agg(list),
    ]
    expected = shadows.estimate(CIRCUITS, bits, degree=2).value
    for form in forms:
        np.testing.assert_allclose(shadows.estimate(CIRCUITS, form, degree=2).value, expected)


def test_counts_weigh_like_their_shots():
    shots = [own[: 3 + i % 5] for i, own in enumerate(as_strings(run_stim(CIRCUITS, shots=7)))]
    keys = {"observable": ["fidelity", "Z0"], "target": "100", "bit_order": "qubit0_first"}
    listed, counted = (shadows.estimate(CIRCUITS, b, **keys) for b in (shots, map(Counter, shots)))
    np.testing.assert_allclose(counted.value, listed.value)


def test_the_wrong_order_is_noticed():
    circuits = shadows.draw(n=4, t=6, count=600, seed=1)
    backwards = run_stim(circuits)[..., ::-1]
    with pytest.warns(shadows.BitOrderWarning, match='bit_order="qubit0_last"'):
        rows = shadows.estimate(circuits, backwards, observable="g0g1", inverse="exact")
    assert rows.status == "biased" and rows.value > -0.6
    rows = shadows.estimate(circuits, backwards, observable="g0g1", bit_order="qubit0_last")
    assert abs(rows.value + 1) < Z_LIMIT * rows.stderr
    with pytest.warns(shadows.BitOrderWarning):
        assert shadows.calibrate(circuits, backwards).seems_reversed


def test_the_right_order_raises_no_alarm_however_noisy():
    circuits, rng = shadows.draw(n=4, t=1, count=300, seed=2), np.random.default_rng(1)
    gates, evidence = unitaries(circuits), []
    for misread in [0, 0.1, 0.3] * 5 + [0.5] * 40:
        bits = run_dense(gates, random_state(4, rng), rng, misread=misread)
        probes = Probes.of(circuits, read_outcomes(bits, 300, 4, None), [])
        evidence.append(probes.gain_in_other_order)
    # Bits without a signal give a standard normal number, whose spread has an error of 0.11 here.
    assert max(evidence) < 3.7 and 0.55 < np.std(evidence[15:]) < 1.45


@pytest.mark.parametrize(
    ("bits", "cause"),
    [
        (pd.Series([11, 101]), "dtype=str"),
        (pd.Series(["011", None]), "bits: "),
        ([["011"], []], "circuit 1 has no shots"),
        ({"011": 5, "101": 4}, "one for each of 2 circuits"),
        ([{"011": -1}] * 2, "not negative"),
        ([{"0110": 1}] * 2, "outcomes of 3 bits"),
        (["012", "000"], "must be 0 or 1"),
        ([], "bits: "),
        (None, "bits: "),
    ],
)
def test_bits_that_do_not_fit_are_refused(bits, cause):
    with pytest.raises(InputError, match=cause):
        read_outcomes(bits, 2, 3, "qubit0_first")
