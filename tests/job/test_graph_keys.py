"""The keys `graph` and `doped`, in every form that users give them."""

import json

import networkx
import numpy as np
import pytest
from qiskit.transpiler import CouplingMap

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.filters import row_filter
from dmg_dist.job.load import ensemble_of, load_job
from tests.reference import predicted

EDGES = [[0, 1], [2, 3], [1, 2], [0, 3], [1, 3]]
BOTH_WAYS = [pair for edge in EDGES for pair in (edge, edge[::-1])]


def lattice(**keys):
    return ensemble_of(protocol="lattice", **keys)


def case(**keys):
    return Case("unitary", lattice(**keys))


@pytest.mark.parametrize(
    "graph",
    [
        np.array(EDGES),
        np.array(EDGES, dtype=float),
        [(high, low) for low, high in EDGES],
        BOTH_WAYS,
        str(EDGES),
        "0-1,2-3, 1-2 0-3;1-3",
        ["0-1", "2 3", "1,2", "(0, 3)", "1-3"],
        CouplingMap([*EDGES, [1, 0]]),
        networkx.Graph(EDGES),
        networkx.Graph(EDGES).edges,
    ],
)
def test_every_form_gives_the_same_case(graph):
    assert case(graph=graph).fingerprint == case(graph=EDGES, n=4).fingerprint


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# a kite\n0 1\n2\t3\n\n1 2  # middle\n0 3\n1 3", "utf-8"),
        ("source;target;\r\n0;1;\r\n2;3;\r\n1;2;\r\n0;3;\r\n1;3;\r\n;;\r\n", "utf-16"),
        ("0 1 {}\n2 3 {}\n1 2 {}\n0 3 {}\n1 3 {}\n", "utf-8-sig"),
        ("\n".join(f"{low:.18e} {high:.0E}" for low, high in EDGES), "ascii"),
        (json.dumps(EDGES, indent=2), "ascii"),
    ],
)
def test_a_file_gives_the_same_case_and_lends_it_its_name(tmp_path, text, encoding):
    (tmp_path / "kite.txt").write_bytes(text.encode(encoding))
    (tmp_path / "job.toml").write_text('protocol = "lattice"\ngraph = "kite.txt"\nt = 1')
    job = load_job(tmp_path / "job.toml")
    ((found, _),) = job.sweeps[0].cases()
    assert found.fingerprint == case(graph=EDGES).fingerprint
    assert json.loads(json.dumps(job.to_json()))[0]["graph"].startswith("kite.txt#")
    assert Case.from_json(json.loads(json.dumps(found.to_json()))) == found


@pytest.mark.parametrize("line", ["#REF!,2", "1 2 0.5", "1 -2", "1.5 2", "a b", "2"])
def test_a_bad_line_is_named(tmp_path, line):
    (tmp_path / "edges.csv").write_text(f"0 1\n{line}\n")
    with pytest.raises(InputError, match=r"graph: .*edges.csv, line 2: .* is not an edge"):
        lattice(graph=tmp_path / "edges.csv")


def test_named_nodes_name_the_doped_edges():
    ensemble = lattice(graph=networkx.grid_2d_graph(2, 3), doped=[((1, 1), (0, 1))])
    assert (ensemble.n, ensemble.lattice.doped) == (6, ((1, 4),))


def test_different_circuits_share_neither_labels_nor_a_stream():
    chain = [[0, 1], [2, 3], [1, 2], [3, 4], [4, 5]]
    cases = [
        *(case(graph=graph, n=6) for graph in ("chain", "ring", "2x3", "3x2", chain, chain[::-1])),
        *(case(n=6, doped=doped) for doped in (0, 2, [[0, 1]], [[4, 5]], chain)),
        case(n=6, placement="replace"),
        case(n=6, density=1),
        *(case(n=9, doped=[*chain[:4], last]) for last in ([6, 7], [7, 8])),
    ]
    assert len({each.fingerprint for each in cases}) == len(cases)
    assert len({str(each.labels()) for each in cases}) == len(cases)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"graph": [[0, 1], [1, 1]]}, r"graph: the edge \[1, 1\] is a loop"),
        ({"graph": [[0, 1], [1, 2], [1, 0]]}, r"graph: the edge \[0, 1\] is repeated"),
        ({"graph": networkx.MultiGraph([(0, 1), (0, 1)])}, "is repeated"),
        ({"graph": [[0, 1], [2, 3]]}, "graph: it is disconnected, with 2 parts"),
        ({"graph": [[1, 2], [2, 4]]}, "mode 3 has no edge. Number the modes from 0"),
        ({"graph": []}, "graph: it has no edges"),
        ({"graph": [[0, -1]]}, "graph: .*-1. is not a whole number"),
        ({"graph": [[0, 1], [2]]}, "is not an edge"),
        ({"graph": "[[0, 1], [1, 2]"}, "Check its brackets"),
        ({"graph": "rign", "n": 4}, "Did you mean ring"),
        ({"graph": "ring"}, "n: missing"),
        ({"graph": "ring", "n": 2}, "n: the graph ring takes 3 to"),
        ({"graph": "square", "n": 8}, "Use 4 or 9"),
        ({"graph": "2x3", "n": 8}, "has 6 modes, not 8. Leave n out"),
        ({"graph": "0x3"}, "is not a grid"),
        ({"n": 4, "doped": [[0, 2]]}, r"doped: \[0, 2\] is not an edge"),
        ({"n": 4, "doped": "0-1,1-0"}, "doped: the edge .* is repeated"),
        ({"n": 4, "doped": 4}, "Use 0 to 3"),
        ({"graph": "2x3", "dopant": "ccz"}, "does not start such a row"),
    ],
)
def test_bad_input_names_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        lattice(**keys)


def test_rows_are_selected_by_label_or_by_value():
    sweep = [{"graph": EDGES, "doped": "3-1"}, {"graph": "ring", "doped": 2}, {"graph": "2x2"}]
    rows = predicted(protocol="lattice", n=4, tau=[0, 0.5], sweep=sweep)

    def kept(**filters):
        return [index for index, row in enumerate(rows) if row_filter(filters)(row)]

    assert kept(graph=EDGES) == kept(graph=rows[0]["graph"]) == kept(doped=[[1, 3]]) == [0, 1]
    assert kept(graph="Ring") == kept(doped=2) == [2, 3]
    assert kept(graph="2 x 2") == kept(doped="center") == [4, 5]
    assert kept(tau=0.5) == [1, 3, 5]


@pytest.mark.parametrize(
    ("doped", "label", "count"),
    [
        ("all", "all", 20),
        ("25 %", "25%", 5),
        ("100%", "100%", 20),
        ("0.1%", "0.1%", 1),
        ("0%", "0%", 0),
    ],
)
def test_a_share_of_the_edges_is_doped(doped, label, count):
    labels = ensemble_of(protocol="lattice", n=21, doped=doped).labels()
    assert (labels["doped"], labels["doped_edges"]) == (label, count)


@pytest.mark.parametrize("doped", ["101%", "-1%", "half%"])
def test_a_share_out_of_range_is_refused(doped):
    with pytest.raises(InputError, match="doped"):
        ensemble_of(protocol="lattice", n=21, doped=doped)
