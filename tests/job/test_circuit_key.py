"""The keys `circuit`, `floquet` and `chance`, from what a user writes to the cases of a job."""

import json
import math
import pickle
import random

import numpy as np
import pytest
import stim

from dmg_dist.circuits.dopant import majoranas
from dmg_dist.circuits.named_dopants import fsim
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.filters import row_filter
from dmg_dist.job.notes import notes_on


def haar(*modes):
    return {"gate": "haar", "modes": list(modes)}


DOPANT = {"gate": "dopant", "modes": [2, 1]}
LAYER = [haar(3, 0), DOPANT]


def case_of(circuit, **keys):
    ((case, _),) = load_job(
        {"circuit": circuit, **({} if "tau" in keys else {"t": 2}), **keys}
    ).cases()
    return case


def protocol_of(circuit, **keys):
    return case_of(circuit, **keys).ensemble.protocol


def test_each_kind_of_table_becomes_its_operation():
    fixed = {"gate": "fsim(0.3,0.1)", "modes": (1, 0), "chance": 0.5}
    rotations = [{"rotation": "g0g3", "angle": angle} for angle in ("uniform", "pi/8", [0, "pi"])]
    ensemble = case_of([*LAYER, fixed, *rotations]).ensemble
    assert (ensemble.n, ensemble.group.name, ensemble.protocol.name) == (4, "SO", "circuit")
    assert ensemble.stages[0].layer == (
        HaarGate((0, 3)),
        DopantGate((2, 1)),
        FixedGate((1, 0), fsim(0.3, 0.1), chance=0.5),
        Rotation.about((0, 3), 0, 2 * math.pi),
        Rotation.about((0, 3), math.pi / 8, math.pi / 8),
        Rotation.about((0, 3), 0, math.pi),
    )


@pytest.mark.parametrize("pauli", ["ZII", "XXI", "YYI", "XYI", "YXI", "XIY", "YZX", "ZIZ", "ZYY"])
def test_a_pauli_rotation_keeps_its_sign_and_coefficient(pauli):
    (turn,) = protocol_of([{"rotation": f"-2*{pauli}", "angle": 0.3}], n=3).stage.layer
    product = np.linalg.multi_dot([majoranas(3)[index] for index in turn.monomial])
    generator = turn.low * (-1j) ** (len(turn.monomial) // 2) * product
    assert np.allclose(generator, -0.6 * stim.PauliString(pauli).to_unitary_matrix(endian="big"))


def test_every_way_to_write_a_layer_gives_one_case(tmp_path):
    tables = (
        '[[circuit]]\ngate = "haar"\nmodes = [0, 3]\n[[circuit]]\ngate = "dopant"\nmodes = [2, 1]'
    )
    (tmp_path / "c.toml").write_text(tables)
    (tmp_path / "c.json").write_text(json.dumps(LAYER))
    (tmp_path / "job.toml").write_text("t = 2\n[[sweep]]\n" + tables.replace("[[", "[[sweep."))
    inline = "[{gate = 'haar', modes = [0, 3]}, {gate = 'Dopant', modes = [2, 1]}]"
    forms = [tables, inline, json.dumps(LAYER), tmp_path / "c.toml", str(tmp_path / "c.json")]
    cases = [case_of(form, n=4) for form in (*forms, lambda n, layer: iter(LAYER))]
    cases.append(load_job(tmp_path / "job.toml").cases()[0][0])
    assert {case.fingerprint for case in cases} == {case_of(LAYER).fingerprint}
    assert pickle.loads(pickle.dumps(cases[-2])) == cases[-2]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"gate": "haar", "mode": [0]}, "mode: no such field. Did you mean modes"),
        ({"gate": "harr", "modes": [0]}, "gate: 'harr' is neither .* Did you mean haar"),
        ({"gate": "haar"}, "modes: missing"),
        ({"rotation": "Z0"}, "angle: missing"),
        ({"modes": [0]}, "either a gate or a rotation"),
        (haar(0) | {"angle": 1}, "angle: a gate takes only"),
        ({"gate": "ccz", "modes": [0, 1]}, "ccz is a 3-qubit gate"),
        ({"gate": "dopant", "modes": [0]}, "zz is a 2-qubit gate"),
        ({"gate": [[0, 1], [1, 0]], "modes": [0]}, "gate: matrix breaks parity"),
        (haar(1, 1), "1 is repeated"),
        (haar(-1), "modes: -1 is not a whole number"),
        (haar(0.5), "modes: 0.5 is not a whole number"),
        (haar(True), "modes: True is not"),
        (haar(), "the list is empty"),
        (haar(4), "mode 4, but n = 4"),
        (haar(0) | {"chance": 1.5}, "chance: 1.5 is not a number from 0 to 1"),
        (haar(0) | {"chance": math.nan}, "chance: nan is not"),
        ({"rotation": "g0g1g2", "angle": 1}, "g0g1g2 is odd"),
        ({"rotation": "X0Z1", "angle": 1}, "X0Z1 is odd"),
        ({"rotation": "Z0 + Z1", "angle": 1}, "is a sum"),
        ({"rotation": "Z0", "angle": math.nan}, "angle: nan is not"),
        ({"rotation": "Z0", "angle": [2, 1]}, "low <= high"),
        ({"rotation": "Z0", "angle": [1, 2, 3]}, "a range"),
        ("haar", "is not a table"),
    ],
)
def test_a_bad_operation_is_named_by_its_place(table, cause):
    with pytest.raises(InputError, match=rf"^circuit: operation 2 \(counted from 1\): .*{cause}"):
        case_of([haar(0, 1), table], n=4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"circuit": []}, "circuit: the list is empty"),
        ({"circuit": 3}, "circuit: 3 is not a list of operations"),
        ({"circuit": "[{gate"}, "neither JSON"),
        ({"circuit": "staircase"}, "nor a .toml or .json file"),
        ({"circuit": LAYER, "group": "O"}, "group: .* not O"),
        ({"circuit": LAYER, "protocol": "lattice"}, "protocol: .* not lattice"),
        ({"circuit": LAYER, "bond": 1}, "bond: it has no meaning"),
        ({"protocol": "circuit"}, "circuit: missing"),
        ({"chance": 0.3, "lazy": True}, "chance: lazy is given too"),
        ({"chance": -0.1}, "chance: -0.1 is not"),
        *(
            ({"circuit": [haar(0, 1)], key: value}, f"{key}: .* without the dopant")
            for key, value in {"dopant": "cz", "theta": 1, "chance": 0.5, "lazy": True}.items()
        ),
        ({"circuit": lambda n, layer: [haar(layer % 2)], "floquet": True}, "floquet: .* differ"),
        ({"circuit": lambda n, layer: [[haar(0)]][layer]}, "layer 1 at n = 4: .* IndexError"),
        ({"circuit": lambda n, layer: None}, "layer 0 at n = 4: None is not a list"),
        ({"circuit": lambda n, layer: [haar(n)]}, "layer 0 at n = 4: operation 1"),
        ({"circuit": lambda n, layer: []}, "no operation at all"),
        ({"circuit": lambda n, layer: LAYER, "t": 10**8}, "over 1,000,000 layers"),
    ],
)
def test_a_bad_job_is_refused_when_it_is_loaded(keys, message):
    with pytest.raises(InputError, match=message):
        load_job({"n": 4, "t": 2, **keys})


def test_a_size_that_is_too_small_is_a_misfit_and_a_state_sets_n():
    job = load_job({"circuit": LAYER, "n": [3, 4], "t": 1})
    assert [case.ensemble.n for case, _ in job.cases()] == [4]
    assert [(each.labels["n"], "mode 3" in each.note) for each in job.misfits()] == [(3, True)]
    assert case_of(LAYER, state="011000", quantity="state").ensemble.n == 6


@pytest.mark.parametrize("seed", range(20))
def test_a_function_is_kept_as_the_fewest_layers_that_give_it(seed):
    rng = random.Random(seed)
    first, cycle = (rng.choices(range(3), k=rng.randint(least, 5)) for least in (0, 1))
    modes = first + cycle * 1100
    circuit = protocol_of(lambda n, layer: [haar(modes[layer])], n=3)
    assert [each.first for each in circuit.stage.operations(1100)] == modes[:1100]
    fewest = min(
        start + period
        for start in range(6)
        for period in range(1, 6)
        if modes[start:100] == modes[start + period : 100 + period]
    )
    assert (len(circuit.stage.layers), circuit.known_depth) == (fewest, None)


def test_a_function_that_never_repeats_ends_where_it_was_read():
    def ramp(n, layer):
        return [{"rotation": "Z0", "angle": layer / 100}]

    shallow, deep, deeper = (protocol_of(ramp, n=2, t=t) for t in (2, 1000, 1030))
    assert shallow == deep and (deep.known_depth, deeper.known_depth) == (1024, 1030)
    assert protocol_of(ramp, n=2, tau=520).known_depth == 1040
    assert protocol_of(lambda n, layer: [LAYER, [], LAYER][layer], n=4).known_depth == 3


def test_rows_are_filtered_by_the_new_keys():
    own, lazy = case_of(LAYER, floquet=True, chance=0.25), case_of(None, n=4, lazy=True)
    rows = [own.labels(), lazy.labels(), case_of(None, n=4).labels()]

    def kept(**filters):
        return [index for index, row in enumerate(rows) if row_filter(filters)(row)]

    label = rows[0]["circuit"]
    for circuit in (LAYER, json.dumps(LAYER), label, "operations", label[label.index("#") :]):
        assert kept(circuit=circuit) == [0]
    assert kept(circuit=[haar(0)]) == []
    assert (kept(floquet=True), kept(floquet=False)) == ([0], [1, 2])
    assert (kept(chance=0.25), kept(chance="0.5,1")) == ([0], [1, 2])
    assert load_job({"circuit": LAYER, "t": 1}).to_json()[0]["circuit"] == label


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"circuit": [haar(0, 1), haar(1, 2), DOPANT]}, []),
        ({"circuit": [haar(0, 1), haar(2, 3)]}, ["join mode 0 to mode 2", "are matchgates"]),
        ({"circuit": [haar(0, 1), DOPANT], "chance": 0}, ["join mode 2", "are matchgates"]),
        ({"circuit": [haar(0), {"gate": "fsim(1,1)", "modes": [0, 1]}]}, ["particle number"]),
        ({"circuit": [{"rotation": "Z0Z1", "angle": 1}], "n": 3}, ["particle number", "join"]),
        ({"circuit": [{"rotation": "X0X1", "angle": 1}]}, ["X0 up to a", "are matchgates"]),
        ({"protocol": "lattice", "graph": "0-1,1-2,2-3"}, ["2 rounds"]),
        ({"protocol": "lattice", "graph": "0-1,2-3,1-2"}, []),
        ({"protocol": "lattice", "graph": "ring", "n": 5}, []),
    ],
)
def test_notes(keys, words):
    notes = notes_on(case_of(**{"circuit": None, **keys}).ensemble)
    assert len(notes) == len(words) and all(map(str.__contains__, notes, words))
