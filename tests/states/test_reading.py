"""The key `state`: one state has one form, however it is written, and a wrong one is refused."""

import json

import numpy as np
import pytest
import stim

from dmg_dist import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.load import load_job
from tests.states.oracle import case_of, random_stabilizer_circuit, random_state

GHZ = np.eye(16)[[0, 15]].sum(axis=0) / np.sqrt(2)
TWO_BLOCKS = "H 0 4\nCX 0 1 0 2 0 3 4 5 4 6 4 7"
QASM = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[{}]; {}'


def case_from(state, n, quantity="state"):
    return case_of(quantity=quantity, n=n, t=1, state=state)[0]


def test_every_spelling_of_a_state_is_one_case(tmp_path):
    vector = np.kron(GHZ, GHZ)
    np.save(tmp_path / "a.npy", np.exp(0.3j) * vector.astype(np.complex64))
    np.savetxt(tmp_path / "b.txt", vector, fmt="%.6f")
    (tmp_path / "c.stim").write_text(f"# two blocks\n{TWO_BLOCKS}")
    (tmp_path / "d").write_text("H 3 7\nCX 3 2 2 1 1 0 7 4 7 5 7 6")
    gates = "".join(
        f"h q[{a}]; " + "".join(f"cx q[{a}],q[{a + j}]; " for j in (1, 2, 3)) for a in (0, 4)
    )
    spellings = [
        " Magic ",
        vector,
        vector[:, None],
        stim.Circuit(TWO_BLOCKS),
        QASM.format(8, gates),
    ]
    cases = [case_from(state, 8) for state in (*spellings, *sorted(tmp_path.iterdir()))]
    assert {(case.fingerprint, case.labels()["state"]) for case in cases} == {
        (cases[0].fingerprint, "magic")
    }


def test_different_states_are_different_cases():
    states = [None, "ghz", "magic", "00000011", "11000000", random_state(8, 1), random_state(8, 2)]
    states += [stim.Circuit(f"{TWO_BLOCKS}\nS 0"), stim.Circuit("H 0\nCX 0 1 0 2 0 3")]
    cases = [case_from(state, 8) for state in states]
    assert len({case.fingerprint for case in cases}) == len(states)
    assert len({case.labels().get("state") for case in cases}) == len(states)


@pytest.mark.parametrize(
    "state", ["vacuum", "0000", np.eye(16)[0], stim.Circuit("Z 0"), stim.Circuit()]
)
def test_the_vacuum_is_the_case_without_a_state(state):
    assert case_from(state, 4) == case_from(None, 4)
    assert "input_state" not in case_from(state, 4).to_json()


@pytest.mark.parametrize("seed", range(8))
def test_blocks_multiply_to_the_state_and_survive_a_store(seed):
    circuit = random_stabilizer_circuit(4, seed)
    stabilizer = (circuit + stim.Circuit("I 3")).to_tableau().to_state_vector(endian="big")
    vector = np.kron(np.kron(random_state(3, seed, seed % 2), stabilizer), [0, 1])
    case = case_from(vector, 8)
    state = case.input_state
    assert abs(np.vdot(state.amplitudes(), vector)) == pytest.approx(1, abs=1e-6)
    assert state.parity == np.abs(vector).argmax().item().bit_count() % 2
    assert max(block.qubits for block, _ in state.runs) <= 4
    assert Case.from_json(json.loads(json.dumps(case.to_json()))) == case
    assert case_from(stabilizer, 4).fingerprint == case_from(circuit, 4).fingerprint


def test_a_wide_circuit_of_small_blocks_needs_no_large_vector():
    block = "ry(0.7) q[{0}]; cx q[{0}],q[{1}]; cx q[{0}],q[{2}]; cx q[{0}],q[{3}]; "
    gates = "".join(block.format(*range(first, first + 4)) for first in range(0, 120, 4))
    ((found, repeats),) = case_from(QASM.format(120, gates), 120).input_state.runs
    assert repeats == 30
    assert found.amplitudes()[[0, 15]] == pytest.approx([np.cos(0.35), np.sin(0.35)])


@pytest.mark.parametrize(
    ("state", "n", "cause", "remedy"),
    [
        ("ghz", 5, "mixes even and odd parity", {"n": 6}),
        ("magic", 6, "blocks of 4", {"n": 8}),
        ("0110", 6, "has 4 qubits, but n = 6", {"n": 4}),
        (GHZ, 6, "has 4 qubits, but n = 6", {"n": 4}),
        (stim.Circuit("X 7"), 4, "has 8 qubits", {"n": 8}),
        (QASM.format(2, "x q;"), 4, "has 2 qubits", {"n": 2}),
        (2 * GHZ, 4, "norm 2, not 1", {"state": GHZ}),
        (np.zeros(16), 4, "norm 0", {"state": GHZ}),
        (np.ones(16) / 4, 4, "even has the probability 0.5", {"state": GHZ}),
        (stim.Circuit("H 0"), 4, "mixes even and odd", {"state": "1000"}),
        (QASM.format(4, "ry(0.1) q[0];"), 4, "mixes the parities", {"state": "1000"}),
        (np.ones(9) / 3, 3, "2\\^n entries", {"state": np.eye(8)[1]}),
        (np.eye(4) / 2, 4, "shape \\(4, 4\\)", {"state": GHZ}),
        ([np.nan] * 16, 4, "finite", {"state": GHZ}),
        ("magik", 4, "magic", {"state": "magic"}),
        (1100, 4, "in quotes", {"state": "1100"}),
    ],
)
def test_a_wrong_state_is_refused_and_the_remedy_works(state, n, cause, remedy):
    with pytest.raises(InputError, match=f"^state: .*{cause}"):
        case_from(state, n)
    assert case_from(**{"state": state, "n": n, **remedy}).input_state


def test_sizes_and_copies_that_do_not_fit_become_rows():
    job = load_job(
        None, {"quantity": "antiflatness", "state": "magic", "n": "6,8", "k": "2,3", "t": 1}
    )
    ((case, points),) = job.sweeps[0].cases()
    assert (case.ensemble.n, [point.k for point in points]) == (8, [2])
    assert [misfit.note[:2] for misfit in job.misfits()] == ["st", "k:"]
    with pytest.raises(InputError, match="even k"):
        case_of(quantity="antiflatness", n=8, k=3, t=1)


def test_a_shadow_keeps_the_text_of_its_circuit_and_takes_names():
    assert case_from(stim.Circuit("H 0"), 4, "shadow").state == "H 0"
    prepared = stim.Circuit(case_from("magic", 8, "shadow").state).to_tableau()
    assert abs(prepared.to_state_vector(endian="big") @ np.kron(GHZ, GHZ)) == pytest.approx(1)
    with pytest.raises(InputError, match="no stabilizer state"):
        case_from(random_state(4, 1), 4, "shadow")
