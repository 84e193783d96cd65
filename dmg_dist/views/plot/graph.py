"""A picture of a lattice: its graph, its dopants, and the slowest mode of one Majorana's walk."""

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.collections import LineCollection

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.numerics.arrays import Floats
from dmg_dist.views.plot.canvas import ResultFigure, house_style

_MOST_LABELS = 100
_LONGEST_LABEL = 8
# A general graph is laid out from its distances to this many modes, and a small one then relaxed.
_PIVOTS, _MOST_RELAXED, _RELAXING_STEPS = 50, 400, 200
_DOPANT_COLOUR = "#d62728"
_WIDTH = 7.0


def draw_graph(ensemble: Ensemble, density: Floats, names: Sequence[Hashable] = ()) -> ResultFigure:
    """Draw a lattice with each mode coloured by `density`, and labelled by its name or number."""
    lattice, n = ensemble.protocol, ensemble.n
    assert isinstance(lattice, Lattice)
    places, doped = _layout(lattice.graph, n), np.array(lattice.doped_edges(n)).reshape(-1, 2)
    lines = places[np.array(lattice.graph.edges(n))]
    span = np.ptp(places, axis=0) + 1
    height = float(np.clip(_WIDTH * span[1] / span[0], 1.2, _WIDTH))
    # The points that one edge takes on the page.
    edge = 60 * min(_WIDTH / span[0], height / span[1])
    with house_style():
        figure = ResultFigure(figsize=(_WIDTH, height + 1.3), layout="constrained")
        axes = figure.add_subplot(aspect="equal")
        thin = min(edge / 20, 1)
        axes.add_collection(LineCollection(list(lines), colors="0.7", linewidths=thin, zorder=1))
        width = float(np.clip(edge / 6, 3, 6))
        axes.add_collection(
            LineCollection(
                list(places[doped]),
                colors=_DOPANT_COLOUR,
                linewidths=width,
                label="doped edge",
                capstyle="round",
                zorder=1.5 if edge > 15 else 3,
            )
        )
        diameter = float(np.clip(0.55 * edge, 3, 22))
        dots = axes.scatter(
            places[:, 0],
            places[:, 1],
            s=diameter**2,
            c=density,
            vmin=0,
            vmax=1,
            zorder=2,
            linewidths=0,
        )
        for mode in range(n if n <= _MOST_LABELS and diameter >= 10 else 0):
            axes.text(
                places[mode, 0],
                places[mode, 1],
                str(names[mode] if names else mode)[:_LONGEST_LABEL],
                parse_math=False,
                color="white" if density[mode] < 0.6 else "black",
                size=min(diameter / 2, 9),
                ha="center",
                va="center_baseline",
            )
        low, high = places.min(axis=0) - 0.5, places.max(axis=0) + 0.5
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set_axis_off()
        figure.legend(loc="outside upper right")
        figure.suptitle(f"{lattice.graph.name}, n = {n}", x=0.02, ha="left", parse_math=False)
        label = "slowest mode: density of the Majoranas that survive longest"
        figure.colorbar(dots, ax=axes, location="bottom", label=label, aspect=40, shrink=0.8)
    return figure


def _layout(graph: Graph, n: int) -> Floats:
    """Return [mode, (x, y)], in units of about one edge."""
    shape = graph.grid_shape(n)
    if shape is None and not graph.listed:
        angles = np.pi / 2 - 2 * np.pi * np.arange(n) / n
        return np.column_stack([np.cos(angles), np.sin(angles)]) / (2 * np.sin(np.pi / n))
    if shape is None:
        return _by_distances(np.array(graph.edges(n), dtype=np.int32), n)
    # A long chain winds back and forth.
    is_chain = min(shape) == 1
    columns = max(min(n, 16), round(2 * n**0.5)) if is_chain else shape[1]
    row, column = np.divmod(np.arange(n), columns)
    column = np.where(is_chain & (row % 2 == 1), columns - 1 - column, column)
    return np.column_stack([column, -row * (1.5 if is_chain else 1.0)])


def _by_distances(edges: np.ndarray, n: int) -> Floats:
    """Place the modes so that distances on the page are close to those along the edges."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    links = csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(n, n))
    pivots = np.arange(n) if n <= _MOST_RELAXED else np.linspace(0, n - 1, _PIVOTS, dtype=int)
    steps = dijkstra(links, directed=False, indices=pivots)
    squares = steps**2 - (steps**2).mean(axis=0)
    _, sizes, directions = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), False)
    places = directions[:2].T * np.sqrt(sizes[:2])
    if n <= _MOST_RELAXED:
        # Stress majorisation. The noise parts modes that lie on top of each other.
        places += np.random.default_rng(0).normal(0, 0.1, places.shape)
        weights = np.where(steps > 0, np.maximum(steps, 1) ** -2, 0)[..., None]
        for _ in range(_RELAXING_STEPS):
            apart = places[:, None] - places
            apart /= np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
            wanted = (weights * (places + steps[..., None] * apart)).sum(axis=1)
            places = (places + wanted / weights.sum(axis=1)) / 2
    lengths = np.linalg.norm(places[edges[:, 0]] - places[edges[:, 1]], axis=1)
    return np.asarray(places / max(np.median(lengths), 1e-9))
