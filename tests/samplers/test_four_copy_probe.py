"""Probes of four copies: the kernel, the polynomial, the draws and their place in the service."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.errors import DmgError, InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.probe import block_estimator
from dmg_dist.samplers.probe.block_estimator import BlockEstimator
from dmg_dist.samplers.probe.block_plan import BlockExpansion, block_rate_range, strata
from dmg_dist.samplers.probe.expansion import RegionExpansion
from dmg_dist.samplers.probe.first_level import first_level_counts
from dmg_dist.samplers.probe.four_copy_sampler import FourCopyProbeSampler
from dmg_dist.samplers.probe.matrices import advance, new_vector
from dmg_dist.samplers.probe.sampler import ProbeSampler
from dmg_dist.samplers.registry import choose_method, shown_method
from dmg_dist.samplers.stream import Stream
from dmg_dist.theory.dispatch.prediction import exact_references
from dmg_dist.theory.global_ import four_copy
from dmg_dist.theory.global_.recoupling import copy_symmetry, rates_by_block, symmetry_blocks
from dmg_dist.theory.limits import undoped
from tests.reference import predicted
from tests.samplers.contract import Z_LIMIT, assert_draws_are_pure, draws_of, z_scores

BLOCKS = {block.name: block for block in symmetry_blocks(4)}


def sampler_of(n, dopant=None, group="O"):
    return FourCopyProbeSampler(Case("unitary", Ensemble(n, dopant=dopant or zz(), group=group)))


def exact_excesses(sampler, points):
    return np.array([a.excess.to_float() for (a,) in four_copy.solve(sampler.case, points)])


def dense(matrix):
    """Return (shift - G) of a block, as a plain sum of Kronecker products."""
    terms, left, right, starts, shift = matrix[:5]
    result = shift * np.eye(starts[-1])
    targets = np.arange(len(starts) - 1).repeat(np.diff(terms.starts))
    for term, (target, source) in enumerate(zip(targets, terms.sources, strict=True)):
        one, other = (
            side.entries[slice(*side.offsets[own : own + 2])].reshape(side.sizes[[source, target]])
            for side, own in ((left, term), (right, terms.partners[term]))
        )
        rows, columns = (slice(*starts[irrep : irrep + 2]) for irrep in (target, source))
        result[rows, columns] += np.kron(one, other).T
    return result


def test_the_kernel_is_the_dense_block():
    rates, random = block_rate_range(7, 0.5), np.random.default_rng(0)
    estimator, spectra = BlockEstimator(7, 4, 0.5, rates), rates_by_block(7, 4, 0.5)
    for name in ("1a x 1b", "2 x 3a", "3e x 6", "4a x 8", "8 x 8"):
        matrix, overlaps = estimator.matrix(BLOCKS[name], rates), np.empty(16)
        current, previous = new_vector(matrix), new_vector(matrix)
        current[2:-2], previous[2:-2] = random.standard_normal((2, len(current) - 4, 8))
        plain = dense(matrix)
        expected = 3 * plain @ current[2:-2] - previous[2:-2]
        advance(matrix, current, previous, 3.0, overlaps)
        np.testing.assert_allclose(previous[2:-2], expected, atol=1e-12)
        np.testing.assert_allclose(overlaps[:8], (expected * current[2:-2]).sum(0), atol=1e-10)
        np.testing.assert_allclose(overlaps[8:], (expected**2).sum(0))
        found = np.sort(matrix.shift - np.linalg.eigvals(plain).real)
        np.testing.assert_allclose(found[found > 1e-9], spectra[BLOCKS[name]])


@pytest.mark.parametrize(("n", "theta"), [(4, 0.01), (4, math.pi / 4), (5, 0.4), (9, 0.01)])
def test_the_rates_are_in_range_and_the_polynomial_is_accurate(n, theta):
    rates = np.concatenate(
        [r.repeat(b.multiplicity) for b, r in rates_by_block(n, 4, theta).items()]
    )
    slowest, fastest = block_rate_range(n, theta)
    assert (rates.min(), rates.max() <= fastest) == (pytest.approx(slowest), True)
    places = (fastest + slowest - 2 * rates) / (fastest - slowest)
    for t in (0, 1, round(3 / slowest), round(50 / slowest)):
        expansion = BlockExpansion(n, 1.0, t, theta)
        trace = np.polynomial.chebyshev.chebval(places, expansion.coefficients).sum()
        expected = ((1 - rates) ** (2 * t)).sum()
        assert trace * math.exp(expansion.log_scale) == pytest.approx(expected, rel=2e-6, abs=0)


def test_a_rate_out_of_range_is_an_error_and_not_a_wrong_estimate():
    with pytest.raises(DmgError, match="has a rate outside"):
        BlockEstimator(7, 4, math.pi / 4, (0.25, 0.8)).moments(BLOCKS["8 x 8"], [1], 10)


def test_the_strata_hold_every_block_once_and_the_first_level_whole():
    assert sorted(block.name for blocks, _ in strata() for block in blocks) == sorted(BLOCKS)
    counts = sum(block.multiplicity * own for block, own in first_level_counts().items())
    assert counts.tolist() == [288] * 4


@pytest.mark.parametrize(
    ("n", "dopant", "group"),
    [(4, zz(), "O"), (7, replace(zz(0.5), lazy=True), "SO")],
    ids=["4", "7"],
)
def test_the_mean_is_exact_and_a_nearby_angle_is_rejected(n, dopant, group):
    """Five comparisons, each with a false-alarm rate of 7e-6."""
    sampler, points = sampler_of(n, dopant, group), [Point(t, 4) for t in (0, 2, 7, 20, 100)]
    right = [undoped.unitary_excess(n, 4).to_float(), *exact_excesses(sampler, points[1:])]
    draws = draws_of(sampler, points, 400)
    errors = draws.std(axis=1, ddof=1) / 20
    assert (np.abs(draws.mean(axis=1) - right) < Z_LIMIT * errors).all()
    nearby = sampler_of(n, replace(zz(dopant.theta - 0.06), lazy=dopant.lazy))
    wrong = exact_excesses(nearby, points[3:])
    assert (np.abs(draws.mean(axis=1)[3:] - wrong) > Z_LIMIT * errors[3:]).all()
    # The relative error does not grow with depth.
    assert errors[3:] / right[3:] == pytest.approx([0, 0], abs=errors[1] / right[1])


def test_statevector_agrees_at_ten_qubits():
    """One comparison of two samplers, with a false-alarm rate of about 1e-3 on twelve circuits."""
    sampler, points = sampler_of(10), [Point(8, 4)]
    (ours,) = draws_of(sampler, points, 30).mean(axis=1)
    circuits = Stream.of(sampler.case, "statevector", 1).new_sampler()
    assert abs(z_scores(circuits, points, [ours], 12)[0]) < Z_LIMIT


def test_with_three_copies_the_probes_give_the_colour_chains_trace():
    """One comparison with a false-alarm rate of 7e-6."""
    expansion = RegionExpansion(16, 1.0, 5)
    estimator, trace = BlockEstimator(16, 3, math.pi / 4, expansion.rates), 0
    for label, block in enumerate(symmetry_blocks(3)):
        moments = estimator.moments(block, range(100 * label, 100 * label + 60), expansion.passes)
        trace += block.multiplicity * expansion.estimate(moments) * math.exp(expansion.log_scale)
    error, expected = trace.std(ddof=1) / 60**0.5, 24 * predicted(k=3, n=16, t=5)[0]["excess"]
    assert abs(trace.mean() - expected) < Z_LIMIT * error < 0.02 * expected


def test_draws_are_pure():
    assert_draws_are_pure(lambda: sampler_of(6), [Point(3, 4), Point(30, 4)])


def test_a_worker_with_no_room_keeps_one_block_and_makes_the_same_draws(monkeypatch):
    points = [Point(5, 4)]
    roomy = draws_of(sampler_of(6), points, 12)
    monkeypatch.setattr(block_estimator, "KEPT_BYTES", 0)
    sampler = sampler_of(6)
    np.testing.assert_array_equal(draws_of(sampler, points, 12), roomy)
    assert len(sampler._estimator._kept) <= 3


def test_draws_do_not_depend_on_the_eigenvectors_that_lapack_picks(monkeypatch):
    usual, random = copy_symmetry.cubic_basis, np.random.default_rng(1)

    def rotated(spin):
        kinds, even, odd = usual(spin)
        mixing = random.standard_normal((len(kinds),) * 2) * (kinds[:, None] == kinds)
        rotation = np.linalg.qr(mixing)[0]
        return kinds, rotation @ even, rotation @ odd

    points = [Point(2, 4)]
    expected = draws_of(sampler_of(7), points, 8)
    monkeypatch.setattr(copy_symmetry, "cubic_basis", rotated)
    np.testing.assert_allclose(draws_of(sampler_of(7), points, 8), expected, rtol=1e-9)


def test_auto_takes_probes_and_gives_four_copies_batches_of_their_own():
    case, points = Case("unitary", Ensemble(24)), [Point(6, 3), Point(6, 4)]
    methods = choose_method("auto", case, points)
    assert methods == choose_method("probe", case, points)
    assert [shown_method(method) for method in methods] == ["probe", "probe"]
    assert Stream.of(case, methods[1], 1).schedule.size(100) == 1


@pytest.mark.parametrize(
    ("n", "dopant", "t", "cause", "remedy"),
    [
        (3, zz(), 2, "needs n >= 4", {}),
        (8, zz(0), 2, "Gaussian dopant", {"theta": 0}),
        (6, zz(), 10**4, "below 1e-99", {}),
        (200, zz(), 200, "one block of four copies at n = 200", {}),
        (6, NAMED_DOPANTS["ccz"](), 2, "two-qubit dopant. Use method statevector", None),
    ],
)
def test_a_refusal_names_a_remedy_that_works(n, dopant, t, cause, remedy):
    with pytest.raises(InputError, match=f"method probe: .*{cause}"):
        choose_method("probe", Case("unitary", Ensemble(n, dopant=dopant)), [Point(t, 4)])
    assert remedy is None or predicted(k=4, n=n, t=t, **remedy)[0]["value"]


@pytest.mark.parametrize("k", [3, 4])
def test_probes_follow_the_chance_of_a_dopant(k):
    """The false-alarm rate is about 1e-5. A chance taken for 1/2 is off by many more errors."""
    point = Point(t=6, k=k)
    case, lazy = (Case("unitary", Ensemble(6, dopant=zz().with_chance(c))) for c in (0.3, 0.5))
    sampler = (ProbeSampler if k == 3 else FourCopyProbeSampler)(case)
    (draws,) = sampler.draw(5, 0, 256, [point]).values
    right, wrong = (
        exact_references(each, [point], seconds=60, memory=2**30)[0].excess.to_float()
        for each in (case, lazy)
    )
    error = draws.std() / 16
    assert abs(draws.mean() - right) < 4.5 * error < abs(draws.mean() - wrong)
