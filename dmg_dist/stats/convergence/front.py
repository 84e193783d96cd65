"""The velocity and width of the front of an OTOC.

Divided by its scrambled value, the OTOC falls from 1 to 0 with the distance d from the observable.
Read as the chance that the front lies beyond d, it gives the front's mean position and standard
deviation, whatever its shape.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import OTOC
from dmg_dist.job.quantities.spreading import observable_terms
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row, cell
from dmg_dist.stats.convergence.curves import MIN_BATCHES, Curve, resampled_noise
from dmg_dist.stats.convergence.fits import FitStatus, FrontFit
from dmg_dist.stats.convergence.predicted import PredictedCurve

# A depth counts if the OTOC is this near its scrambled value at the nearest site, and 0 far out.
_PLATEAU, _AHEAD = 0.9, 0.01
_FEWEST_DEPTHS, _FEWEST_DISTANCES = 6, 6
# The velocity still drifts if it changes by more than this share, and by two standard errors.
_DRIFT = 0.05


def fit_fronts(
    curve: Curve | PredictedCurve, rng: np.random.Generator, resamples: int
) -> Iterator[FrontFit]:
    """Yield a fit for each observable of an OTOC."""
    if curve.case is None:
        labels = flatten(curve.labels, {"method": "exact"})
        note = "A table does not hold the graph. Give the job file or the store."
        yield FrontFit(labels, status=FitStatus.TOO_LITTLE_DATA, note=note)
        return
    if isinstance(curve, Curve):
        points, method = [each.point for each in curve.estimates], curve.method
        values, errors = np.array([(e.value, e.stderr) for e in curve.estimates], dtype=float).T
        copies, batches = resampled_noise(curve, rng, resamples)
        copies *= np.nan_to_num(errors)
        copies += values
        usable = np.isfinite(values) & ((batches >= MIN_BATCHES) | (values == 0))
    else:
        points = [Point(**{name: cell(row, name) for name in Point._fields}) for row in curve.rows]
        copies, method = np.array([[row["value"] for row in curve.rows]] * 2, dtype=float), "exact"
        usable = np.isfinite(copies[0])
    groups: dict[str | None, dict[int, list[int]]] = {
        p.observable: defaultdict(list) for p in points
    }
    for index in np.flatnonzero(usable).tolist():
        groups[points[index].observable][points[index].t or 0].append(index)
    sites = np.array([point.site for point in points])
    for observable, by_depth in groups.items():
        kind = Point(observable=observable)
        distances = _distances(curve.case, observable)[sites]
        plateau = OTOC.scrambled(curve.case.ensemble, kind) or np.inf
        found = {t: _front(distances[own], copies[:, own] / plateau) for t, own in by_depth.items()}
        labels = flatten(curve.labels, {"method": method}, kind.labels())
        yield _fitted(labels, {t: found[t] for t in sorted(found) if len(found[t])})


def _distances(case: Case, observable: str | None) -> Floats:
    """Return the fewest gates that lead from the observable to each mode."""
    n, stages = case.ensemble.n, case.ensemble.stages
    gates = {each.modes for stage in stages for layer in stage.layers for each in layer}
    # Each gate is a node of its own, half a step from each of its modes.
    links = np.array([(mode, n + index) for index, modes in enumerate(gates) for mode in modes])
    graph = sparse.csr_matrix((np.full(len(links), 0.5), tuple(links.T)), (n + len(gates),) * 2)
    sources = sorted({each // 2 for term in observable_terms(observable, n) for each in term})
    return np.asarray(dijkstra(graph, directed=False, indices=sources, min_only=True)[:n])


def _front(distances: Floats, profiles: Floats) -> Floats:
    """Return [position or width, copy] from profiles[copy, site], or nothing if no front shows."""
    steps = np.unique(distances[np.isfinite(distances)])
    members = distances[:, None] == steps
    beyond = profiles @ (members / members.sum(axis=0))
    if len(steps) < _FEWEST_DISTANCES or beyond[0, 0] < _PLATEAU or beyond[0, -1] > _AHEAD:
        return np.zeros(0)
    position = steps[0] + np.trapezoid(beyond, steps)
    square = steps[0] ** 2 + np.trapezoid(2 * steps * beyond, steps)
    return np.array([position, np.sqrt(np.maximum(square - position**2, 0))])


def _fitted(labels: Row, fronts: dict[int, Floats]) -> FrontFit:
    if len(fronts) < _FEWEST_DEPTHS:
        note = (
            f"A front needs {_FEWEST_DEPTHS} depths at which the OTOC is scrambled at the nearest "
            f"site and 0 at the farthest, with {_FEWEST_DISTANCES} distances and {MIN_BATCHES} "
            "batches. Raise n, t or samples."
        )
        return FrontFit(labels, status=FitStatus.TOO_LITTLE_DATA, note=note)
    depths = list(fronts)
    late = depths[len(depths) // 2 :]

    def slopes(chosen: Sequence[int]) -> Floats:
        return np.asarray(np.polyfit(chosen, [fronts[t][0] for t in chosen], 1)[0])

    velocity, widths = slopes(late), fronts[late[-1]][1]
    drift = slopes(late[len(late) // 2 :]) - slopes(late[: (len(late) + 1) // 2])
    drifts = abs(drift[0]) > max(_DRIFT * abs(velocity[0]), 2 * drift[1:].std())
    return FrontFit(
        labels,
        velocity=float(velocity[0]),
        velocity_stderr=float(np.hypot(velocity[1:].std(), drift[0])),
        width=float(widths[0]),
        width_stderr=float(widths[1:].std()),
        t_first=late[0],
        t_last=late[-1],
        status=FitStatus.DRIFTING if drifts else FitStatus.OK,
        note="The velocity still changes with depth. Raise t and n." if drifts else None,
    )
