"""Choosing the edges of a lattice to dope."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Unpack

from dmg_dist.api.paths import PathLike
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.errors import InputError
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import EnsembleKeys, Number
from dmg_dist.job.load import JobSource, load_job

if TYPE_CHECKING:
    from dmg_dist.theory.dispatch.placement import Placement


@describes_keys(EnsembleKeys)
def place_dopants(
    job: JobSource = None,
    *,
    k: Number = None,
    epsilon: Number = None,
    plot: PathLike | None = None,
    **keys: Unpack[EnsembleKeys],
) -> Placement:
    """Propose the edges of a graph whose dopants make the circuit relax fastest.

    Give the `graph`, and the number of edges as `doped`. The protocol is "lattice". The proposal
    maximises the slowest decay rate of one Majorana's walk, which sets the late approach to Haar.

    Args:
        job: A TOML job file, or a mapping of job keys. Keyword arguments override it.
        k: The number of copies for which to give the depth. The default is 2.
        epsilon: The excess that this depth is to reach. The default is 0.01.
        plot: A .png, .svg or .pdf file in which to draw the graph, its dopants and slowest mode.

    Returns:
        The proposal. Its `edges` are a value for the key `doped`, and `depth.value` is the number
        of layers that unitaries then need. `even_value` is that for evenly spaced dopants.

    Raises:
        InputError: The keys do not name one graph and a number of edges, or no choice of edges
            reaches Haar.

    Example:
        >>> best = dmg_dist.place_dopants(graph="chain", n=6, doped=1)
        >>> best.edges
        [(2, 3)]
        >>> best.depth.value
        11
    """
    return placement_of(job, {**keys, "k": k, "epsilon": epsilon}, plot)


def placement_of(job: JobSource, keys: Mapping[str, object], plot: PathLike | None) -> Placement:
    """Return the proposal for a job of one lattice, and draw it if `plot` names a file."""
    from dmg_dist.theory.dispatch.placement import place
    from dmg_dist.theory.lattice.law import slowest_density

    protocol = keys.get("protocol") or "lattice"
    loaded = load_job(job, {**keys, "protocol": protocol, "quantity": "depth"})
    if loaded.point_count > 1:
        raise InputError("n, theta, k, epsilon: one placement takes a single value of each.")
    ((case, (point,)),) = loaded.cases()
    even, given = case.ensemble, loaded.sweeps[0].keys
    if not isinstance(even.protocol, Lattice):
        raise InputError("protocol: only a lattice has edges to choose. Leave the key out.")
    if isinstance(even.protocol.doped, tuple) or not even.protocol.doped:
        raise InputError("doped: give the number of edges to choose, such as 2.")
    if plot:
        from dmg_dist.views.plot import check_picture_path, draw_graph, save

        check_picture_path(plot)
    names = given["graph"].mode_names if "graph" in given else ()
    found = place(even, point.k or 2, point.epsilon or 1, names)
    if plot:
        save(draw_graph(found.ensemble, slowest_density(found.ensemble), names), plot)
    return found
