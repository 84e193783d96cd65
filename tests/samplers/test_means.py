"""Every method against reference values, exact theory and a dense simulation.

About 500 comparisons at `Z_LIMIT` give a false alarm in 0.4% of new sets of seeds.
"""

from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Glued, Localized, Probabilistic
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import METHODS, sampler_for
from dmg_dist.theory.dispatch.prediction import exact_references
from tests import dense
from tests.circuits.dopants import WIDE_CLIFFORD, random_dopant
from tests.reference import name_of, reference_curves
from tests.samplers.contract import Z_LIMIT, assert_mean_is, draws_of, excess_of, z_scores

CURVES = reference_curves(quantity=lambda name: name in ("unitary", "state", "purity"))


def affordable(method, case, points, seconds):
    """Return the points that a method can estimate in about this time, and the draws to take."""
    sampler = sampler_for(method, case)
    # A plain standard error is no test in the heavy tails of shallow circuits.
    kept = [point for point in points if sampler.refusal(point) is None]
    while kept:
        count = min(int(seconds / sampler.cost(kept).seconds), 100_000)
        needy = [point for point in kept if count < max(sampler.least_draws(point), 100)]
        if not needy:
            return kept, count
        kept.remove(max(needy, key=lambda point: (point.k or 0, point.t)))
    return [], 0


def exact_excesses(case, points, seconds=60):
    """Return the exact excess of each point, or None where no solver finds it in this time."""
    references = exact_references(case, points, seconds=seconds, memory=2**30)
    return [reference and reference.excess.to_float() for reference in references]


def reference_plans():
    for method in ("clifford", "probe", "statevector"):
        for case, rows in CURVES.items():
            points, count = affordable(method, case, list(rows), 0.6)
            if points:
                yield pytest.param(method, case, points, count, id=f"{method}-{name_of(case)}")


def reference_excess(case, point):
    row = CURVES[case][point]
    return row["excess"] if "excess" in row else excess_of(case, point, row["value"])


@pytest.mark.parametrize(("method", "case", "points", "count"), list(reference_plans()))
def test_reference_values(method, case, points, count):
    expected = [reference_excess(case, point) for point in points]
    assert_mean_is(sampler_for(method, case), points, expected, count)


@pytest.mark.parametrize(
    "case",
    [case for case in CURVES if case.ensemble.n <= (4 if not case.ensemble.is_global else 8)],
    ids=name_of,
)
def test_reference_values_by_stim(case):
    sampler = sampler_for("stim", case)
    points = [
        p for p in CURVES[case] if (p.k or 2) == 2 and 0 < p.t <= 8 and not sampler.refusal(p)
    ]
    points = points[:2] or [Point(t=4, k=2)]
    assert_mean_is(sampler, points, exact_excesses(case, points), 1200)


VARIANTS = {
    "SO": Ensemble(6, group="SO"),
    "weak": Ensemble(6, dopant=zz(0.3)),
    "lazy": Ensemble(5, dopant=replace(NAMED_DOPANTS["swap"](), lazy=True)),
    "no-spare-qubit": Ensemble(2, dopant=zz(0.5)),
    "wide-clifford": Ensemble(5, dopant=WIDE_CLIFFORD),
    "ccz": Ensemble(5, dopant=NAMED_DOPANTS["ccz"]()),
    "generic-4": Ensemble(5, dopant=random_dopant(4)),
    "one-way": Ensemble(6, dopant=random_dopant(5)),
    "localized-weak": Ensemble(5, Localized(0), zz(0.4)),
    "localized-wide": Ensemble(5, Localized(1), WIDE_CLIFFORD, "SO"),
    "probabilistic": Ensemble(5, Probabilistic(4), NAMED_DOPANTS["cz"]()),
    "glued": Ensemble(8, Glued(2), zz(0.5)),
}


@pytest.mark.parametrize("ensemble", VARIANTS.values(), ids=VARIANTS)
@pytest.mark.parametrize("quantity", ["unitary", "state", "purity"])
def test_other_dopants_and_groups_against_theory(ensemble, quantity):
    case, compared = Case(quantity, ensemble), 0
    kinds = [Point(cut=1)] if quantity == "purity" else [Point(k=2), Point(k=3)]
    points = [kind._replace(t=t) for kind in kinds for t in (2, 5)]
    known = dict(zip(points, exact_excesses(case, points, seconds=3), strict=True))
    solved = [point for point in points if known[point] is not None]
    for method in ("clifford", "probe", "statevector"):
        kept, count = affordable(method, case, solved, 0.3)
        if kept:
            assert_mean_is(sampler_for(method, case), kept, [known[p] for p in kept], count)
            compared += 1
    assert compared


DENSE = [
    ("unitary", Ensemble(3), Point(2, 2)),
    ("unitary", Ensemble(3, dopant=zz(0.6), group="SO"), Point(1, 3)),
    ("unitary", Ensemble(2, Localized(), zz(0.5)), Point(2, 4)),
    ("state", Ensemble(4, dopant=zz(0.4)), Point(1, 3)),
    ("state", Ensemble(4, Probabilistic(3), zz(0.6)), Point(3, 4)),
    ("purity", Ensemble(4, Localized(0)), Point(2, cut=2)),
    ("entropy", Ensemble(4), Point(1, cut=2, observable="von_neumann")),
    ("entropy", Ensemble(4, Glued(2), zz(0.3)), Point(1, cut=1, observable="renyi2")),
]


@pytest.mark.parametrize(("quantity", "ensemble", "point"), DENSE)
def test_against_dense_haar_matchgates(quantity, ensemble, point):
    case, rng = Case(quantity, ensemble), np.random.default_rng(5)
    simulate = getattr(dense, quantity + "_potential" * bool(point.k))
    arguments = [value for value in point if value is not None]
    slow = excess_of(case, point, simulate(ensemble, *arguments, 4000, rng))
    for method in METHODS:
        sampler = sampler_for(method, case)
        if not sampler.refusal(point) and sampler.samples_haar_matchgates(point):
            (fast,) = draws_of(sampler, [point], 1500 if method == "stim" else 20_000)
            error = np.hypot(*(x.std() / np.sqrt(len(x)) for x in (slow, fast)))
            assert abs(slow.mean() - fast.mean()) < Z_LIMIT * error, method


@pytest.mark.parametrize(
    ("method", "quantity", "point", "count"),
    [
        ("clifford", "unitary", Point(4, 2), 20_000),
        ("probe", "unitary", Point(4, 3), 200),
        ("statevector", "state", Point(4, 4), 20_000),
        ("stim", "purity", Point(1, cut=4), 4000),
    ],
)
def test_a_wrong_ensemble_fails_the_same_check(method, quantity, point, count):
    expected = exact_excesses(Case(quantity, Ensemble(8)), [point])
    wrong = sampler_for(method, Case(quantity, Ensemble(8, dopant=replace(zz(), lazy=True))))
    assert abs(z_scores(wrong, [point], expected, count)[0]) > Z_LIMIT


def test_clifford_and_stim_share_the_clifford_entropy():
    case, point = Case("entropy", Ensemble(7)), Point(2, cut=3, observable="renyi2")
    fast = sampler_for("clifford", case)
    assert fast.labels(point).ensemble == "clifford"
    mean = draws_of(fast, [point], 200_000).mean()
    assert_mean_is(sampler_for("stim", case), [point], [mean], 1000)
