"""The solver's rows against reference values, closed forms and dense states."""

import itertools
import json
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import chi2, unitary_group

from dmg_dist.circuits.dopant import Dopant, majoranas
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.theory.global_ import recoupling
from dmg_dist.theory.global_.recoupling.channel import DopingChannel
from tests.reference import case_of, point_of, reference_rows


def rows_of(quantity, n, depths, *, k=4, dopant=None, group="O"):
    case = Case(quantity, Ensemble(n, dopant=dopant or zz(), group=group))
    points = [Point(t=t, k=k) for t in depths]
    assert all(recoupling.covers(case, point) for point in points)
    rows = [flatten(answer) for (answer,) in recoupling.solve(case, points)]
    json.dumps(rows, allow_nan=False)
    return rows


def field(name, *args, **kwargs):
    return [row[name] for row in rows_of(*args, **kwargs)]


def rate_of(n, **kwargs):
    return field("value", "relaxation_rate", n, [None], **kwargs)[0]


@pytest.mark.parametrize("k", [3, 4])
def test_reference_rows(k):
    for _, group in itertools.groupby(reference_rows(quantity="state", k=k), case_of):
        expected = list(group)
        answers = recoupling.solve(case_of(expected[0]), [point_of(row) for row in expected])
        excesses = [row["excess"] for row in expected]
        found = [answer.excess.to_float() for (answer,) in answers]
        assert found == pytest.approx(excesses, rel=1e-10, abs=1e-13)


def undoped_excess(n, k):
    """Return the excess of Gaussian states, from Weyl's dimension formula."""
    pairs = list(itertools.combinations(range(1, n + 1), 2))
    tops, bottoms = (math.prod(s + 2 * n - i - j for i, j in pairs) for s in (k, 0))
    return float(Fraction(math.comb(2 ** (n - 1) + k - 1, k) * bottoms, tops) - 1)


@pytest.mark.parametrize("k", [3, 4])
@pytest.mark.parametrize("n", [4, 5, 9, 16, 27, 48])
def test_depth_zero_is_the_closed_form(n, k):
    expected, channel = undoped_excess(n, k), DopingChannel(n, k, 0.5)
    assert np.sum((channel.vacuum() - channel.haar) ** 2) == pytest.approx(expected, rel=1e-13)
    assert field("excess", "state", n, [0], k=k) == pytest.approx([expected], rel=1e-13)
    distance = channel.trace_norms((channel.vacuum() - channel.haar)[None]) / 2
    assert field("value", "trace_distance", n, [0], k=k) == pytest.approx(distance, rel=1e-13)


def test_depth_zero_at_any_size_and_dopant():
    n = 1500
    catalans = [math.comb(2 * m, m) // (m + 1) for m in (n, n + 1)]
    expected = Fraction(2 * math.comb(2 ** (n - 1) + 3, 4), math.prod(catalans)) - 1
    assert field("excess", "state", n, [0]) == pytest.approx([float(expected)], rel=1e-13)
    (distance,) = field("value", "trace_distance", 10**7, [0], k=3, dopant=NAMED_DOPANTS["ccz"]())
    assert 1 - 1e-9 < distance < 1


def dense_curves(n, k, dopant, depths):
    """Return excesses and trace distances from matrices on the symmetric subspace of one parity.

    At these sizes no irrep of SO(2n) occurs twice, and the Casimir tells them apart. So the twirl
    spreads a state evenly over each of its eigenspaces.
    """
    even = np.flatnonzero(np.bitwise_count(np.arange(2**n)) % 2 == 0)
    size, sector = len(even), np.ix_(even, even)
    words = np.sort(list(itertools.product(range(size), repeat=k)), axis=1)
    labels = np.unique(words, axis=0, return_inverse=True)[1].ravel()
    symmetric = np.eye(labels.max() + 1)[labels] / np.sqrt(np.bincount(labels))

    planes = [(a @ b)[sector] for a, b in itertools.combinations(majoranas(n), 2)]
    exchange = sum(np.kron(plane, plane) for plane in planes).real
    casimir = symmetric.T @ (exchange @ symmetric.reshape(size**2, -1)).reshape(symmetric.shape)
    levels, vectors = np.linalg.eigh(casimir)
    irreps = np.unique(levels.round(6) + 0.0, return_inverse=True)[1]
    members, dimensions = np.eye(irreps.max() + 1)[irreps], np.bincount(irreps)
    vectors, transition = symmetric @ vectors, 0
    for chance, gate in dopant.mixture:
        image, gate = vectors, np.kron(gate, np.eye(2 ** (n - 2)))[sector]
        for copy in range(k):
            image = gate @ image.reshape(size**copy, size, -1)
        overlaps = np.abs(vectors.T @ image.reshape(vectors.shape)) ** 2
        transition += chance * members.T @ overlaps @ members / dimensions

    haar, vacuum = dimensions / dimensions.sum(), vectors[0] ** 2 @ members
    gaps = np.array([np.linalg.matrix_power(transition, t) @ vacuum - haar for t in depths])
    return (gaps**2 / haar).sum(axis=1), np.abs(gaps).sum(axis=1) / 2


def random_dopant(seed):
    blocks = block_diag(*unitary_group.rvs(2, size=2, random_state=seed))
    return Dopant.from_matrix(blocks[np.ix_([0, 2, 3, 1], [0, 2, 3, 1])])


@pytest.mark.parametrize(
    ("n", "k", "dopant"),
    [
        (4, 4, NAMED_DOPANTS["swap"]()),
        (4, 4, replace(zz(2.0), lazy=True)),
        (4, 4, replace(random_dopant(1), symmetrised=True)),
        (5, 3, random_dopant(2)),
        (3, 4, zz(0.4)),
    ],
)
def test_dense_twirl_agrees(n, k, dopant):
    depths = [0, 1, 2, 3]
    excesses, distances = dense_curves(n, k, dopant, depths)
    for quantity, name, expected in [
        ("state", "excess", excesses),
        ("trace_distance", "value", distances),
    ]:
        found = field(name, quantity, n, depths, k=k, dopant=dopant, group="SO")
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-14)


def test_so_doubles_the_value_and_state_rows_carry_the_distance():
    (full,), (special,) = (rows_of("state", 9, [3], group=group) for group in ("O", "SO"))
    assert special["value"] == 2 * full["value"]
    assert special["excess"] == full["excess"]
    assert [full["trace_distance"]] == field("value", "trace_distance", 9, [3])


def test_an_angle_is_a_lazy_quarter_turn_for_three_copies_only():
    def ratio(k):
        dopants = (zz(math.pi / 8), replace(zz(), lazy=True))
        (turned,), (lazy,) = (field("excess", "state", 7, [2], k=k, dopant=d) for d in dopants)
        return turned / lazy

    assert ratio(3) == pytest.approx(1, abs=1e-12)
    assert abs(ratio(4) - 1) > 1e-4


def test_late_excess_keeps_its_relative_accuracy():
    # Three copies of four qubits have a single mode, with eigenvalue -1/35.
    depths = [1, 40, 1001, 10**9]
    expected = [-math.log10(14) - 2 * t * math.log10(35) for t in depths]
    assert field("log10_excess", "state", 4, depths, k=3) == pytest.approx(expected, rel=1e-13)

    early, late, last = rows_of("state", 13, [300, 900, 10**9])
    slope = -2 * rate_of(13) / math.log(10)
    assert late["excess"] / early["excess"] == pytest.approx(10 ** (600 * slope), rel=1e-10, abs=0)
    assert last["excess"] is None
    assert last["value"] == last["haar"]
    assert last["log10_excess"] - late["log10_excess"] == pytest.approx(
        (10**9 - 900) * slope, 1e-13
    )


def test_tiny_angles_keep_their_digits():
    slow, slower = (rate_of(10, dopant=zz(theta)) for theta in (1e-7, 1e-12))
    assert slow / slower == pytest.approx(1e10, rel=1e-11)
    coarse = field("excess", "state", 10, [10**7], dopant=zz(1e-4))
    assert field("excess", "state", 10, [10**9], dopant=zz(1e-5)) == pytest.approx(coarse, rel=1e-6)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_few_qubits_are_haar_at_once(n):
    depths = [0, 1, 10**9] if n > 1 else [0]
    assert set(field("excess", "state", n, depths)) == {0}
    assert set(field("value", "trace_distance", n, depths)) == {0}


def test_nothing_relaxes_without_a_true_dopant_or_enough_qubits():
    for n, dopant in [(3, zz()), (10**7, zz(0)), (8, zz(math.pi / 2))]:
        (row,) = rows_of("relaxation_rate", n, [None], dopant=dopant)
        assert (row["value"], row["status"]) == (None, "no_relaxation")
    found = field("excess", "state", 8, [0, 10**9], dopant=zz(0))
    assert found == pytest.approx([undoped_excess(8, 4)] * 2)


def test_points_may_mix_and_repeat():
    case = Case("trace_distance", Ensemble(10))
    points = [Point(t=t, k=k) for t, k in [(9, 4), (0, 3), (2, 3), (9, 4), (1, 4)]]
    alone = [recoupling.solve(case, [point])[0][0].value.to_float() for point in points]
    together = [answer.value.to_float() for (answer,) in recoupling.solve(case, points)]
    assert together == pytest.approx(alone, 1e-11)


def test_curves_approach_the_continuum_law():
    q = math.exp(-2)
    crossing = -6 * (1 - q) * math.log(1 - q) / q
    laws = {
        "excess": (1 - q * q) ** -3 - 1,
        "trace_distance": chi2.cdf(crossing / (1 - q), 6) - chi2.cdf(crossing, 6),
    }
    (coarse,), (fine,) = (rows_of("state", n, [n // 2]) for n in (24, 48))
    for name, law in laws.items():
        assert abs(fine[name] / law - 1) < 0.5 * abs(coarse[name] / law - 1)


def test_covers_only_what_it_can_solve():
    point, ensemble = Point(t=2, k=4), Ensemble(8)
    assert not recoupling.covers(Case("unitary", ensemble), point)
    assert not recoupling.covers(Case("state", ensemble), Point(t=2, k=5))
    for other in (
        Ensemble(8, dopant=NAMED_DOPANTS["ccz"]()),
        Ensemble(8, PROTOCOLS["localized"]()),
    ):
        assert not recoupling.covers(Case("state", other), point)


def test_cost_is_finite_and_grows_with_the_size():
    sizes = (4, 16, 64, 256, 1024, 10**7)
    costs = [recoupling.cost(Case("state", Ensemble(n)), [Point(t=10**9, k=4)]) for n in sizes]
    assert np.isfinite(costs).all()
    assert (np.diff(costs, axis=0) > 0).all()
    channel = DopingChannel(64, 4, 0.5)
    assert 1 < costs[2].bytes / sum(update.stacked.nbytes for update in channel.updates) < 6
