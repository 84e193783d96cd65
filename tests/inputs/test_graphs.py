"""A graph as other programs write it is the graph of its plain list of edges."""

import json

import cirq
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx as rx
import scipy.io
import scipy.sparse
from qiskit.transpiler import CouplingMap

from dmg_dist.errors import InputError
from dmg_dist.job.load import load_job
from tests.reference import predicted

EDGES = ((0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4), (4, 5))
KITE, MATRIX = nx.Graph(EDGES), nx.to_numpy_array(nx.Graph(EDGES), dtype=int)
WEIGHTED = nx.Graph([(a, b, {"weight": 0.5, "kind": "cz"}) for a, b in EDGES])
NAMED = nx.relabel_nodes(KITE, lambda node: f"q{5 * node}")
GRID = nx.relabel_nodes(KITE, lambda node: divmod(node, 2))
FRAME = nx.to_pandas_edgelist(WEIGHTED)
BOTH_WAYS = [list(pair) for edge in EDGES for pair in (edge, edge[::-1])]
RUSTWORKX = rx.networkx_converter(WEIGHTED)


def lines(form, above=""):
    return above + "".join(form.format(a=a, b=b, c=a + 1, d=b + 1) + "\n" for a, b in EDGES)


def read(graph, **keys):
    ((case, _),) = load_job({"protocol": "lattice", "graph": graph, "t": 1, **keys}).cases()
    return case.ensemble.protocol, " ".join(case.read)


def saved(folder, content, name="graph.txt"):
    (folder / name).write_text(content) if isinstance(content, str) else content(folder / name)
    return folder / name


WRITERS = ("edgelist", "weighted_edgelist", "adjlist", "multiline_adjlist", "graphml", "gexf")
TEXTS = {
    "from 1": lines("{c} {d}"),
    "counts": lines("{a} {b}", "6 7\n"),
    "counts, from 1": lines("{c} {d}", "6 7\n"),
    "titles": lines("{a};{b}", "My device\nExported 2024 by me;\n\nleft;right\n"),
    "names": lines("q{a},q{b}", "source,target\n"),
    "names without header": lines("q{a} q{b}"),
    "other columns": lines("cz,0.0{d},{a},{b}", "gate,error,control,target\n"),
    "decimal commas": lines("{a};{b};0,5", "i;j;weight\n"),
    "units": lines("7{a}{b},{a},{b}", ",source,target\n,(mode),(mode)\n"),
    "pandas, names": nx.to_pandas_edgelist(NAMED).to_csv(),
    "empty index": lines(",{a},{b}", ",source,target\n"),
    "dashes": lines("{a} -- {b}", "% a kite\n"),
    "pandas": FRAME.to_csv(),
    "pandas, tabs": FRAME.to_csv(sep="\t", index=False),
    "pandas, printed": str(FRAME),
    "pandas, unnamed": pd.DataFrame(EDGES).to_csv(),
    "pandas, unnamed and no index": pd.DataFrame(EDGES).to_csv(index=False),
    "pandas, no header": pd.DataFrame(EDGES).to_csv(header=False),
    "pandas, grid": nx.to_pandas_edgelist(GRID).to_csv(index=False),
    "pandas, records": FRAME.to_json(orient="records"),
    "pandas, columns": FRAME.to_json(),
    "matrix, printed": str(MATRIX),
    "matrix, labelled": nx.to_pandas_adjacency(NAMED).to_csv(),
    "matrix, numbered": pd.DataFrame(MATRIX).to_csv(),
    "matrix, no index": pd.DataFrame(MATRIX).to_csv(index=False),
    "neighbours": "\n".join(nx.generate_adjlist(KITE)),
    "dictionary": json.dumps(nx.to_dict_of_lists(KITE)),
    "grid, JSON": json.dumps(list(GRID.edges)),
    "node-link": json.dumps(nx.node_link_data(GRID, edges="links")),
    "adjacency JSON": json.dumps(nx.adjacency_data(WEIGHTED)),
    "rustworkx": rx.node_link_json(RUSTWORKX),
    "GML": "\n".join(nx.generate_gml(WEIGHTED)),
    "GraphML": "\n".join(nx.generate_graphml(GRID)),
    "Pajek": "\n".join(nx.generate_pajek(KITE)),
    "configuration": json.dumps({"n_qubits": 6, "coupling_map": BOTH_WAYS}),
    "properties": json.dumps({"gates": [{"qubits": ends} for ends in [[0], *BOTH_WAYS]]}),
}
FILES = {
    **TEXTS,
    **{w: lambda path, w=w: getattr(nx, f"write_{w}")(WEIGHTED, path) for w in WRITERS},
    "grid": lambda path: nx.write_edgelist(GRID, path),
    "grid without data": lambda path: nx.write_edgelist(GRID, path, data=False),
    "grid's neighbours": lambda path: nx.write_adjlist(GRID, path),
    "upper triangle": lambda path: np.savetxt(path, np.triu(MATRIX)),
    "a.npy": lambda path: np.save(path, MATRIX),
    "b.npy": lambda path: np.save(path, EDGES),
    "a.npz": lambda path: scipy.sparse.save_npz(path, scipy.sparse.csr_array(-MATRIX)),
    "a.mtx": lambda path: scipy.io.mmwrite(path, scipy.sparse.coo_array(MATRIX)),
}


@pytest.mark.parametrize("name", FILES)
def test_files(tmp_path, name):
    lattice, note = read(saved(tmp_path, FILES[name], name))
    assert lattice.graph.listed == EDGES
    assert "6 modes, 7 edges" in note


def test_objects():
    qubits = cirq.GridQubit.rect(3, 2)
    device = cirq.GridDeviceMetadata([(qubits[a], qubits[b]) for a, b in EDGES], cirq.Gateset())
    arrays = (MATRIX, MATRIX > 0, MATRIX.tolist(), scipy.sparse.csr_matrix(MATRIX))
    frames = (FRAME, pd.DataFrame(EDGES), nx.to_pandas_adjacency(NAMED))
    lists = (list(WEIGHTED.edges(data=True)), list(GRID.edges), nx.to_dict_of_dicts(WEIGHTED))
    for graph in (*arrays, *frames, *lists, RUSTWORKX, CouplingMap(BOTH_WAYS).graph, device):
        assert read(graph)[0].graph.listed == EDGES, graph
    assert read(device, doped=[(qubits[3], qubits[1])])[0].doped == ((1, 3),)


@pytest.mark.parametrize("first", ["0,,1", "0,n/a,1", "0,0"])
def test_a_damaged_first_edge_is_not_skipped_as_a_header(tmp_path, first):
    with pytest.raises(InputError, match=r"line 2: .* is not an edge"):
        read(saved(tmp_path, f",source,target\n{first}\n1,0,2\n2,1,2"))


def test_doped_edges_have_the_names_of_the_file(tmp_path):
    assert read(saved(tmp_path, TEXTS["from 1"]), doped="2-4")[0].doped == ((1, 3),)


@pytest.mark.parametrize(
    ("text", "word", "edges"),
    [
        ("0,1\n0,2\n2,3\n3,1\n1,4", "header", ((0, 2), (2, 3), (1, 3), (1, 4))),
        ("0 1 0.5\n1 2 0.7", "ignore_weights", ((0, 1), (1, 2))),
        ("3 9\n9 5", "sorted_nodes", ((0, 2), (1, 2))),
    ],
)
def test_a_refusal_names_the_word_that_settles_it(tmp_path, text, word, edges):
    with pytest.raises(InputError, match=f'read_as = "{word}"'):
        read(saved(tmp_path, text))
    assert read(saved(tmp_path, text), read_as=word)[0].graph.listed == edges


@pytest.mark.parametrize(
    ("graph", "word", "chosen", "other"),
    [
        ("0,1\n0,2\n1,2", "header", ((0, 1), (0, 2), (1, 2)), ((0, 2), (1, 2))),
        ("3 2\n0 1\n1 2", "no_header", ((0, 1), (1, 2)), ((2, 3), (0, 1), (1, 2))),
        ("0 1 1\n0 2 0\n1 2 1", "ignore_weights", ((0, 1), (1, 2)), ((0, 1), (0, 2), (1, 2))),
        ("b a\nb c", "listed_nodes", ((0, 1), (1, 2)), ((0, 1), (0, 2))),
        (nx.Graph(["10", "12"]), "sorted_nodes", ((0, 1), (0, 2)), ((0, 1), (1, 2))),
    ],
)
def test_a_note_names_the_word_that_chooses_otherwise(tmp_path, graph, word, chosen, other):
    graph = saved(tmp_path, graph) if isinstance(graph, str) else graph
    lattice, note = read(graph)
    assert (lattice.graph.listed, f'read_as = "{word}"' in note) == (chosen, True)
    assert read(graph, read_as=f"graph:{word}")[0].graph.listed == other


def test_each_row_has_the_note_of_its_own_graph(tmp_path):
    graphs = [saved(tmp_path, TEXTS["pandas"]), "2x3"]
    rows = predicted(protocol="lattice", graph=graphs, t=1)
    assert ["header skipped" in (row.get("note") or "") for row in rows] == [True, False]


@pytest.mark.parametrize("convert", [list, np.array, nx.Graph, lambda edges: [*map(list, edges)]])
def test_a_list_of_graphs_is_not_one_graph_of_named_nodes(convert):
    graphs = [convert([(0, 1), (1, 2)]), convert([(0, 1), (0, 2)])]
    assert load_job({"protocol": "lattice", "graph": graphs, "t": 1}).case_count == 2
