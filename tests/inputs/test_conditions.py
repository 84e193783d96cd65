"""A gate that depends on a classical bit is refused, in the formats whose readers we install.

Qiskit 1 and Qiskit 2 keep a condition in different places, and .ci/check-lower-bounds runs these
tests on the first. So this file imports no other quantum library than Qiskit and stim.
"""

import pytest
import qiskit
import stim

import dmg_dist
from dmg_dist.inputs.circuit import read_circuit

QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncreg c[1];\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nbit[1] c;\n'
REFUSAL = "conditioned on a classical bit"


def with_block(opening):
    circuit = qiskit.QuantumCircuit(2, 1)
    with opening(circuit, circuit.clbits[0]):
        circuit.x(0)
    return circuit


def with_switch():
    circuit = qiskit.QuantumCircuit(2, 1)
    with circuit.switch(circuit.clbits[0]) as case, case(1):
        circuit.x(0)
    return circuit


CIRCUITS = {
    "gate": QASM2 + "if(c==1) x q[0];",
    "reset": QASM2 + "if(c==1) reset q[0];",
    "own gate": QASM2 + "gate flip a { x a; }\nif(c==1) flip q[0];",
    "qasm3": QASM3 + "if (c==1) x q[0];",
    "in a loop": QASM3 + "for int i in [0:1] { if (c[0]) x q[0]; }",
    "if": with_block(lambda circuit, bit: circuit.if_test((bit, 1))),
    "while": with_block(lambda circuit, bit: circuit.while_loop((bit, 1))),
    "switch": with_switch(),
    "sweep": stim.Circuit("H 1\nCX sweep[0] 0"),
    "repeated sweep": stim.Circuit("REPEAT 3 {\nCZ 1 sweep[2]\n}"),
}


@pytest.mark.parametrize("as_gate", [False, True])
@pytest.mark.parametrize("name", CIRCUITS)
def test_a_conditioned_gate_is_refused(name, as_gate):
    with pytest.raises(dmg_dist.InputError, match=f"^state: .*{REFUSAL}"):
        read_circuit(CIRCUITS[name], key="state", as_gate=as_gate)


@pytest.mark.parametrize("key", ["state", "dopant"])
@pytest.mark.parametrize(("name", "suffix"), [("gate", "qasm"), ("sweep", "stim")])
def test_a_job_refuses_a_file_with_a_conditioned_gate(tmp_path, key, name, suffix):
    (file := tmp_path / f"circuit.{suffix}").write_text(str(CIRCUITS[name]))
    with pytest.raises(dmg_dist.InputError, match=REFUSAL):
        dmg_dist.predict(n=4, t=1, **{key: str(file)})


@pytest.mark.parametrize("start", [QASM2, QASM3], ids=["qasm2", "qasm3"])
def test_a_classical_register_alone_does_no_harm(start):
    assert read_circuit(start + "x q[0];", key="state").amplitudes().tolist() == [0, 0, 1, 0]
