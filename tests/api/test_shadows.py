"""Shadows, simulated and measured elsewhere. Each z-test has the false-alarm rate of `Z_LIMIT`."""

import numpy as np
import pytest
import stim

from dmg_dist import InputError, shadows
from dmg_dist.circuits import shadow_states
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Glued, Localized
from dmg_dist.circuits.shadow_observables import pauli_of
from dmg_dist.inputs.clifford import clifford_matrix
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.dispatch.prediction import exact_references
from tests import dense
from tests.reference import exact, predicted
from tests.samplers.contract import Z_LIMIT, assert_mean_is, z_scores
from tests.theory.lattice import oracle

ODD_STATE = "X 0\nH 1\nCX 1 2\nCX 1 3\nCX 1 4\nS 1"
FIDELITY = Point(1, observable="fidelity", inverse="haar")


def test_the_exact_inverse_is_unbiased_where_the_haar_inverse_is_not():
    sampler = sampler_for("stim", Case("shadow", Ensemble(6), ODD_STATE))
    points = [Point(1, observable="g2g3g4g5", inverse=kind) for kind in ("exact", "haar")]
    points += [Point(1, observable="g10g11", inverse=kind) for kind in ("exact", "haar")]
    assert [sampler.labels(point).true_value for point in points] == [1] * 4
    scores = z_scores(sampler, points, [1] * 4, 6000)
    assert np.abs(scores[::2]).max() < Z_LIMIT < abs(scores[3])


@pytest.mark.parametrize(
    "case",
    [
        Case("shadow", Ensemble(5, dopant=zz(0.5)), ODD_STATE),
        Case("shadow", Ensemble(5, group="SO"), ODD_STATE, "X 0"),
        Case("shadow", Ensemble(8, Glued(2))),
        Case("shadow", Ensemble(4, Localized())),
    ],
    ids=["odd", "other-target", "glued", "localized"],
)
def test_simulated_means_are_the_exact_ones(case):
    points = [FIDELITY, FIDELITY._replace(observable="g2g3g4g5")]
    points += [points[1]._replace(inverse="exact")] * (case.ensemble.protocol.name != "localized")
    expected = [
        e.value.to_float() for e in exact_references(case, points, seconds=60, memory=2**30)
    ]
    assert_mean_is(sampler_for("stim", case), points, expected, 2000)


@pytest.mark.parametrize("target", [None, "X 0", ODD_STATE])
def test_the_haar_inverse_loses_its_bias_with_depth(tmp_path, target):
    (tmp_path / "state.stim").write_text(ODD_STATE)
    keys = {"state": tmp_path / "state.stim", "target": target and stim.Circuit(target)}
    early, late = predicted(quantity="shadow", n=9, t=[0, 400], **keys)
    assert early["true_value"] == (0.5 if target == "X 0" else 1)
    assert abs(late["bias"]) < 1e-12 < 0.1 < abs(early["bias"])


def test_a_sum_is_sampled_and_predicted_like_its_terms():
    case, name = Case("shadow", Ensemble(5), ODD_STATE), "1 + 2*Z0 - 0.5*Z1Z2 + g2g3g4g5 + X0X1"
    points = [Point(1, observable=name, inverse=kind) for kind in ("exact", "haar")]
    exact_means = [
        r.value.to_float() for r in exact_references(case, points, seconds=9, memory=1e9)
    ]
    assert exact_means[0] == pytest.approx(1 - 2 - 0.5 + 1) != exact_means[1]
    assert_mean_is(sampler_for("stim", case), points, exact_means, 1000)


def test_a_sampled_row_says_when_the_haar_inverse_is_biased():
    sampler = sampler_for("stim", Case("shadow", Ensemble(4)))
    for point in (FIDELITY, FIDELITY._replace(observable="Z0Z1")):
        assert "biased" in sampler.labels(point._replace(t=0)).note
        assert sampler.labels(point._replace(t=30)).note is None
    assert sampler.labels(Point(0, observable="Z0Z1", inverse="exact")).note is None


def test_the_advice_for_a_dopant_that_is_not_clifford_works():
    point = Point(2, observable="Z1Z2", inverse="haar")
    advice = sampler_for("stim", Case("shadow", Ensemble(4, Localized(), zz(np.pi / 8)))).refusal(
        point
    )
    assert "Use a Clifford dopant" in advice and "`dmg predict` gives" in advice
    assert sampler_for("stim", Case("shadow", Ensemble(4, Localized()))).refusal(point) is None
    # Z1Z2 is string 0330 in base 4, and its true value is 1.
    operator = np.diag(np.eye(256)[0b00111100])[None]
    evolved = oracle.evolved(Ensemble(4, Localized(), zz(np.pi / 8)), 2, operator)[0]
    chance = np.diag(evolved) @ oracle.paulis(4)[:, 0, 0].real
    keys = {"protocol": "localized", "theta": "pi/8", "n": 4, "t": 2, "observable": "Z1Z2"}
    assert exact("value", quantity="shadow", **keys) == pytest.approx([9 * chance])


def test_a_large_state_has_its_exact_bias():
    early, late = exact("bias", quantity="shadow", n=200, tau=[0.5, 8])
    assert abs(late) < 1e-6 < 0.01 < abs(early)


def test_monomials_and_the_default_state_against_dense_matrices():
    gammas, prepared = dense.gammas(4), shadow_states.preparation(None, 4, "state")
    vector = clifford_matrix(prepared)[:, 0]
    for indices in ([0, 1], [1, 6], [0, 1, 2, 3], [1, 2, 5, 6], [0, 2, 3, 4, 5, 7], range(8)):
        pauli = pauli_of(tuple(indices), 4)
        matrix = (-1j) ** (len(indices) // 2) * np.linalg.multi_dot(gammas[list(indices)])
        np.testing.assert_allclose(pauli.to_unitary_matrix(endian="big"), matrix, atol=1e-6)
        assert shadow_states.expectation(prepared, pauli) == pytest.approx(
            np.vdot(vector, matrix @ vector)
        )
    # Wick's theorem would make the parity of a state without two-point functions vanish.
    covariance = np.einsum("i,aij,bjk,k->ab", vector.conj(), gammas, gammas, vector)
    np.testing.assert_allclose(covariance, np.eye(8), atol=1e-12)


def test_bits_measured_elsewhere_give_the_estimates():
    state = stim.Circuit(ODD_STATE)
    circuits = shadows.draw(n=5, t=12, count=500, seed=3)
    bits = [
        (state + circuit + stim.Circuit("M 0 1 2 3 4")).compile_sampler(seed=index).sample(4)
        for index, circuit in enumerate(circuits)
    ]
    fidelity = shadows.estimate(circuits, bits, target=state)
    assert abs(fidelity.value.item() - 1) < Z_LIMIT * fidelity.stderr.item() < 0.5
    texts = [["".join(map(str, 1 * shot)) for shot in shots] for shots in bits]
    flipped = shadows.estimate(circuits, texts, observable="g0g1", inverse="exact")
    assert abs(flipped.value.item() + 1) < Z_LIMIT * flipped.stderr.item() < 1
    assert circuits.text(0, "qasm").count("OPENQASM") == 1


@pytest.mark.parametrize(
    ("bits", "keys", "cause"),
    [
        (["0000"], {"observable": "g0g1"}, "shape"),
        (["0000", "000"], {"observable": "g0g1"}, "differ in length"),
        ([[1, -1, 1, 1]] * 2, {"observable": "g0g1"}, "must be 0 or 1"),
        (["0000"] * 2, {}, "target: a fidelity needs it"),
        (["0000"] * 2, {"observable": "g0g1g2"}, "odd weight"),
        (["0000"] * 2, {"observable": "g0g8"}, "g0 to g7"),
        (["0000"] * 2, {"target": stim.Circuit("H 0")}, "mixes even and odd"),
        (["0000"] * 2, {"target": stim.Circuit("X 9")}, "at most 4 fit"),
    ],
)
def test_bad_input_is_refused(bits, keys, cause):
    with pytest.raises(InputError, match=cause):
        shadows.estimate(shadows.draw(n=4, t=1, count=2, seed=0), bits, **keys)
