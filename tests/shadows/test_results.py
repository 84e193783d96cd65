"""Results in the forms that devices return give the bits of their clean twin, or a message."""

import contextlib
import json
import random
from collections import Counter
from types import SimpleNamespace

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from click.testing import CliRunner
from qiskit import qasm2
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.primitives import StatevectorSampler as Sampler
from qiskit.result import Counts, QuasiDistribution
from qiskit_aer import AerSimulator

from dmg_dist import InputError, shadows
from dmg_dist.cli.shadows import draw, estimate
from dmg_dist.shadows.files import read_batch, read_counts
from dmg_dist.shadows.outcomes import read_experiment
from tests.shadows.devices import as_strings, run_stim, unitaries

CIRCUITS = shadows.draw(n=4, t=0, count=12, seed=1)
BITS = run_stim(CIRCUITS, shots=8)
STRINGS = as_strings(BITS[..., ::-1])
LAST = {"bit_order": "qubit0_last"}
SNAKE = [cirq.GridQubit(*place) for place in [(0, 0), (0, 1), (1, 1), (1, 0)]]


def counts(spell=str):
    return [dict(Counter(map(spell, own))) for own in STRINGS]


def chances(bits, circuits=CIRCUITS, bit_order=None, **keys):
    """Return [circuit, outcome] as it is read."""
    kept, read = read_experiment(circuits, bits, bit_order, **keys)
    table, owner = np.zeros((len(kept), 16)), np.arange(len(kept)).repeat(np.diff(read.starts))
    np.add.at(table, (owner, read.bits @ [8, 4, 2, 1]), read.shares)
    return table


def pubs(**others):
    spare = {name: BitArray.from_samples(8 * [text]) for name, text in others.items()}
    arrays = [BitArray.from_samples(own, 4) for own in STRINGS]
    return [SamplerPubResult(DataBin(**spare, meas=array)) for array in arrays]


def on_a_snake():
    key = cirq.measurement_key_name(cirq.measure(*SNAKE))
    return [cirq.ResultDict(measurements={key: 1 * own}) for own in BITS]


TWINS = {
    "hex": (counts(lambda s: hex(int(s, 2))), LAST),
    "bare hex": (counts(lambda s: f"{int(s, 2):X}"), {"base": 16, **LAST}),
    "decimal": (counts(lambda s: str(int(s, 2))), LAST),
    "numbers": ([[int(s, 2) for s in own] for own in STRINGS], {"base": 10, **LAST}),
    "unpadded": (counts(lambda s: s.lstrip("0") or "0"), LAST),
    "unpadded numbers": (counts(int), LAST),
    "brackets": (counts(lambda s: str(list(map(int, s)))), LAST),
    "kets": (counts(lambda s: f"|{s}>"), LAST),
    "tuples": (counts(lambda s: tuple(map(int, s))), LAST),
    "two registers": (counts(lambda s: f"{s[:1]} {s[1:]}"), LAST),
    "spare register": (list(map(Counts, counts(lambda s: f"0000 {s}"))), {}),
    "ancilla": (counts(lambda s: f"{s} 1"), LAST),
    "chosen register": (counts(lambda s: f"1111 {s}"), {"register": 1, **LAST}),
    "spare bits": (counts(lambda s: f"1{s}0"), {"qubits": [1, 2, 3, 4], **LAST}),
    "spare bin": (pubs(c="0000"), {}),
    "named bin": (pubs(c="1111"), {"register": "meas"}),
    "quasi": (
        [QuasiDistribution({"0000": -1e-12} | {k: v / 8 for k, v in c.items()}) for c in counts()],
        {},
    ),
    "jobs": ([PrimitiveResult(pubs()[:5]), PrimitiveResult(pubs()[5:])], {}),
    "lists of jobs": ([counts()[:5], counts()[5:]], LAST),
    "arrays of jobs": ([BITS[:5], BITS[5:]], {}),
    "file names": (dict(sorted((f"run2_{i}.json", c) for i, c in enumerate(counts()))), LAST),
    "from one": (dict(enumerate(counts(), 1)), LAST),
    "names": ({CIRCUITS.name(i): BITS[i] for i in reversed(range(12))}, {}),
    "snake": (on_a_snake(), {"qubits": SNAKE}),
    "snake as measured": (on_a_snake(), {"bit_order": "qubit0_first"}),
    "braket": (
        [SimpleNamespace(measurements=b[:, ::-1], measured_qubits=[7, 5, 2, 0]) for b in BITS],
        {},
    ),
}


@pytest.mark.parametrize("form", TWINS)
def test_a_form_gives_the_bits_of_its_twin(form):
    bits, keys = TWINS[form]
    np.testing.assert_allclose(chances(bits, **keys), chances(BITS), atol=1e-9)


@pytest.mark.parametrize(
    ("bits", "keys", "settled_by"),
    [
        (counts(lambda s: f"1111 {s}"), LAST, "register=0"),
        (counts(lambda s: f"00{s}"), LAST, "as qubits"),
        ([{"1": 1, "10": 2, "11": 1}] * 12, LAST, "base=2"),
        ([["0x3"]] * 12, {}, "bit_order"),
        (on_a_snake(), {}, "qubits="),
        (counts()[:-1], LAST, "None for one that failed"),
        ({f"shadow_2_{i:06d}": BITS[i] for i in range(12)}, {}, "seed=2"),
        (dict(enumerate(counts()[:-1], 1)), LAST, r"circuits.name\(i\)"),
    ],
)
def test_an_ambiguous_form_names_what_settles_it(bits, keys, settled_by):
    with pytest.raises(InputError, match=settled_by):
        chances(bits, **keys)


def test_failed_circuits_are_left_out_with_a_note():
    bits, kept = [None, *counts()[1:5], {}, *counts()[6:]], [*range(1, 5), *range(6, 12)]
    rows = shadows.estimate(CIRCUITS, bits, degree=2, **LAST)
    assert "Left out 2 of 12 circuits without shots: 0, 5." in rows.note.values[0]
    twin = shadows.estimate(CIRCUITS[kept], BITS[kept], degree=2)
    np.testing.assert_allclose(rows.value, twin.value)


def test_the_register_carries_the_name_through_qiskit_and_cirq():
    circuits, order = shadows.draw(n=4, t=0, count=6, seed=3, device=True), [4, 0, 5, 2, 1, 3]
    texts = [circuits.text(index, "qasm", measure=True) for index in order]
    runs = list(map(qasm2.loads, texts))
    possible = abs(unitaries(shadows.draw(n=4, t=0, count=6, seed=3))[:, :, 0]) > 0.1
    for bits in (
        Sampler(seed=1).run(runs, shots=9).result(),
        AerSimulator().run(runs, shots=9, seed_simulator=1).result(),
        [cirq.Simulator(seed=1).run(circuit_from_qasm(text), repetitions=9) for text in texts],
    ):
        assert possible[chances(bits, circuits) > 0].all()


def test_the_commands_write_a_batch_and_read_each_kind_of_file(tmp_path):
    def run(command, *arguments):
        done = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    batch, names = tmp_path / "batch", [CIRCUITS.name(index) for index in range(12)]
    run(draw, "-n", 4, "-t", 0, "--count", 12, "--seed", 1, "--out", batch)
    assert read_batch(batch) == CIRCUITS
    assert (batch / f"{names[3]}.qasm").read_text() == CIRCUITS.text(3, "qasm", measure=True)
    named = list(zip(names, counts(), strict=True))[::-1]
    lines = [f"{name},{key},{count}" for name, own in named for key, count in own.items()]
    files = {
        "list.json": json.dumps(counts(), indent=1),
        "named.json": json.dumps(dict(named)),
        "records.jsonl": "\n".join(json.dumps({"name": n, "counts": c}) for n, c in named),
        "table.csv": "\n".join(["circuit,outcome,count", *lines]),
        **{f"each/{index}.json": json.dumps(own) for index, own in enumerate(counts())},
    }
    (tmp_path / "each").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    expected = shadows.estimate(CIRCUITS, BITS, degree=2).value
    for name in (*list(files)[:4], "each"):
        flags = "--degree", 2, "--bit-order", "qiskit", "--format", "json"
        rows = json.loads(run(estimate, batch, tmp_path / name, *flags))
        np.testing.assert_allclose([row["value"] for row in rows], expected)


def test_any_input_gives_bits_or_an_input_error(tmp_path):
    rng, three = random.Random(1), CIRCUITS[:3]
    atoms = ["0101", "11", "0x3", "0b1", "[0, 1, 1, 0]", "01 10", "", " ", "٣", "9" * 5000, "1"]
    atoms += [0, 1, -1, 5, 10**30, 0.5, float("nan"), None, True, b"0110", (0, 1, 1, 0), ()]
    atoms += [three.name(0), "counts"]

    def value(depth):
        kind, size = rng.randrange(5) if depth else 0, rng.choice([0, 1, 3, 3, 4])
        if kind == 1:
            return {rng.choice(atoms): value(rng.randrange(depth)) for _ in range(size)}
        if kind == 2:
            return np.full(rng.choices([0, 1, 3, 4], k=size), rng.choice(atoms[:3] + atoms[11:20]))
        return rng.choice(atoms) if kind == 0 else [value(depth - 1) for _ in range(size)]

    options = [{}, {}, {"base": 2}, {"base": 16}, {"register": 1}, {"qubits": [3, 2, 1, 0]}]
    pieces = [*'{}[]",:\n;01 ', '"0101"', "circuit,outcome,count\n", '"counts"', '"name"', "null"]
    path, accepted = tmp_path / "counts", 0
    for trial in range(2000):
        bits = [value(2)] * 3 if trial % 2 else value(3)
        order = rng.choice([None, "qiskit", "cirq"])
        with contextlib.suppress(InputError):
            if trial % 8 == 0:
                path.write_text("".join(rng.choices(pieces, k=rng.randrange(12))))
                bits = read_counts(path)
            table = chances(bits, three, order, **rng.choice(options))
            np.testing.assert_allclose(table.sum(axis=1), 1)
            accepted += 1
    assert accepted > 15
