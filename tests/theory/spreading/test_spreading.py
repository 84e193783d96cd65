"""The exact solvers against dense matrices and reference values, and the strips against those."""

import itertools
import math

import numpy as np
import pytest

from dmg_dist import InputError
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import FixedGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import OwnCircuit
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.point import Point
from dmg_dist.records.exact import NoAnswer
from dmg_dist.theory.spreading import global_, small, strip
from tests import own_circuits as dense
from tests.reference import predicted

ALL = ("otoc", "operator_weight", "variance", "gradient_variance", "truncation_error")
CHAIN = {"protocol": "lattice", "doped": "all"}


def case_of(**keys):
    ((case, points),) = load_job(None, keys).cases()
    return case, points


def values(solver, case, points):
    assert all(solver.covers(case, point) for point in points)
    return np.array([answer.value for (answer,) in solver.solve(case, points)])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {**CHAIN, "chance": 0.3, "t": 3},
            [
                0.33004998902606,
                0.48826963237312,
                4.5529930562963,
                0.06112654338058,
                0.0306066525688,
            ],
        ),
        (
            {"protocol": "lattice", "graph": "ring", "doped": [[1, 2]], "t": 4, "observable": "Z2"},
            [0.4757817411837, 0.42312997435128, 4.2192536865569, 0.04236847225133, 0.0296848439696],
        ),
    ],
)
def test_reference_values_of_small_graphs(keys, expected):
    asked = {"otoc": {"site": [0, 5]}, "operator_weight": {}, "variance": {}}
    asked["truncation_error"] = {"cutoff": 2}
    rows = [row for q, own in asked.items() for row in predicted(quantity=q, n=6, **keys, **own)]
    assert [row["value"] for row in rows] == pytest.approx(expected, rel=1e-10)
    assert rows[3]["scrambled"] == pytest.approx(1 / 33)


def test_reference_values_of_own_circuits():
    def turn(word, angle="uniform"):
        return {"rotation": word, "angle": angle}

    words = ("Z0", "Z1", "Z2", "Z3", "X0X1", "X2X3", "X1X2", "Z1Z2")
    untwirled = [turn("X0X1"), turn("Y2Y3"), {"gate": "cz", "modes": [1, 2]}, turn("X1X2", -0.35)]
    for layer, value in [(list(map(turn, words)), 0.117431640625), (untwirled, 0.1792253902445)]:
        (row,) = predicted(quantity="variance", circuit=layer, observable="Z1", t=3)
        assert row["value"] == pytest.approx(value, rel=1e-10)


def test_reference_values_of_long_chains():
    keys = {**CHAIN, "chance": 0.1}
    (row,) = predicted(quantity="variance", n=64, t=24, **keys)
    assert row["status"] == "approximate"
    assert abs(row["value"] - 4.108e-5) < 4e-8 + row["value_error"] < 3e-7
    (row,) = predicted(quantity="otoc", n=128, t=40, site=80, **keys)
    assert abs(row["value"] - 0.41382) < 2 * 0.00156
    assert row["value_error"] < 0.002
    (row,) = predicted(quantity="operator_weight", n=128, t=40, **keys)
    assert abs(row["value"] - 43.2355) < 3 * 0.031 + row["value_error"] < 0.3


def test_all_five_against_dense_matrices_with_cross_terms():
    """Gauss's rule integrates the two angles to rounding, and differences give the derivative."""
    n, rng = 3, np.random.default_rng(5)
    turns = [Rotation.about((1, 4), 0.1, 0.9), Rotation.about((0, 1, 2, 5), -0.3, 1.2)]
    fixed = [FixedGate(modes, dense.random_gate(rng, 2)) for modes in ((0, 1), (2, 1), (0, 2))]
    layer = (fixed[0], turns[0], fixed[1], turns[1], fixed[2])
    ensemble = Ensemble(n, OwnCircuit(Stage((), (layer,))), group="SO")
    subsets = [s for w in (2, 4, 6) for s in itertools.combinations(range(2 * n), w)]
    basis = {s: (-1j) ** (len(s) // 2) * dense.product(n, s) for s in subsets}
    strings, weights = np.array(list(basis.values())), np.array(list(map(len, subsets)))
    start = basis[0, 3] - 0.5 * basis[2, 3] + 2 * basis[0, 1, 2, 3]
    matrices = {each: dense.placed(each.gate.matrix, each.modes, n) for each in fixed}

    def parts(operator):
        return np.einsum("sij,ji->s", strings, operator).real / 2**n

    def evolved(angles, cutoff=6):
        operator = np.tensordot(parts(start) * (weights <= cutoff), strings, 1)
        for each in reversed(layer):
            gate = matrices.get(each)
            if gate is None:
                a = angles[turns.index(each)]
                gate = np.cos(a) * np.eye(2**n) + 1j * np.sin(a) * basis[each.monomial]
            own = parts(gate.conj().T @ operator @ gate)
            operator = np.tensordot(own * (weights <= cutoff), strings, 1)
        return operator

    def numbers(angles):
        operator, step = evolved(angles), np.array([0, 1e-5])
        commutator = operator @ basis[2, 3] - basis[2, 3] @ operator
        value, squares = operator[0, 0].real, parts(operator) ** 2
        slope = (evolved(angles + step) - evolved(angles - step))[0, 0].real / 4e-5
        error = value - evolved(angles, 2)[0, 0].real
        otoc = np.vdot(commutator, commutator).real / 4 / 2**n
        return np.array([otoc, squares @ weights / squares.sum(), value, slope, error])

    nodes, shares = np.polynomial.legendre.leggauss(10)
    grid = itertools.product(*(t.low + (t.high - t.low) * (nodes + 1) / 2 for t in turns))
    table, shares = np.array([numbers(np.array(a)) for a in grid]), np.kron(shares, shares) / 4
    mean, square = shares @ table, shares @ table**2
    expected = [*mean[:2], *(square - mean**2)[2:4], square[4]]
    extras = [{"site": 1}, {}, {}, {"parameter": 1}, {"cutoff": 2}]
    for quantity, extra, value in zip(ALL, extras, expected, strict=True):
        point = Point(t=1, observable="g0g3 - 0.5*g2g3 + 2*g0g1g2g3", **extra)
        assert values(small, Case(quantity, ensemble), [point]) == pytest.approx([value], rel=1e-7)


def test_a_haar_gate_is_differentiated_by_a_rotation_between_two_of_them():
    haar, rest = HaarGate((0, 1)), (Rotation.about((1, 2, 3, 4), 0.2, 0.5), HaarGate((1, 2)))
    split = (haar, Rotation.about((0, 1), 0.0, math.pi), haar)
    found = []
    for layer, parameter in [((haar, *rest), 0), ((*split, *rest), 1)]:
        case = Case("gradient_variance", Ensemble(3, OwnCircuit(Stage((), (layer,))), group="SO"))
        found += [*values(small, case, [Point(t=1, observable="Z1 + Z0Z2", parameter=parameter)])]
    assert found[0] == pytest.approx(found[1], rel=1e-12)
    assert found[0] > 0.01


@pytest.mark.parametrize("quantity", ALL)
@pytest.mark.parametrize("group", ["O", "SO"])
def test_the_weight_chain_runs_backwards(quantity, group):
    """A random gate on three qubits has a chain that differs from that of its inverse."""
    dopant = dense.random_gate(np.random.default_rng(1), 3).matrix
    extra = {"parameter": [0, 2]} if quantity == "gradient_variance" else {}
    keys = {"dopant": dopant, "state": "ghz", "observable": "Z1 - 2*X0X1Z2 + 0.5*Z0Z1Z2Z3"}
    case, points = case_of(quantity=quantity, n=4, t=[0, 1, 3], group=group, **keys, **extra)
    assert values(global_, case, points) == pytest.approx(values(small, case, points), abs=1e-12)


@pytest.mark.parametrize("quantity", ALL[:3])
def test_deep_global_circuits_are_scrambled(quantity):
    row = predicted(quantity=quantity, n=40, t=10**6, observable="Z3 + 2*X0X1")[0]
    assert row["value"] == pytest.approx(row["scrambled"], rel=1e-9)


def test_a_variance_below_any_double_keeps_its_logarithm():
    observable = "".join(f"Z{mode}" for mode in range(1000))
    (row,) = predicted(quantity="variance", n=2000, t=0, observable=observable)
    expected = math.log10(math.comb(2000, 1000)) - math.log10(math.comb(4000, 2000))
    assert row["log10_value"] == pytest.approx(expected)


def test_terms_that_differ_by_a_conserved_parity_interfere():
    keys = {"quantity": "variance", "n": 4, "t": 2, "group": "SO"}
    one, both, none = (
        predicted(**keys, observable=each)[0]["value"]
        for each in ("Z0Z1", "Z0Z1 + Z2Z3", "Z0Z1 - Z2Z3")
    )
    assert (both, none) == (pytest.approx(4 * one), 0)


def _turns(*words):
    return [{"rotation": word, "angle": "uniform"} for word in words]


def _alternating(n, layer):
    bonds = [[j, j + 1] for j in range(layer % 2, n - 1, 2)]
    return [{"gate": gate, "modes": bond} for bond in bonds for gate in ("haar", "dopant")]


@pytest.mark.parametrize(
    ("keys", "quantities"),
    [
        ({**CHAIN, "n": 8, "chance": 0.3, "state": "magic", "observable": "Z4 + 2*X0X1"}, ALL),
        ({"protocol": "lattice", "graph": "ring", "n": 7, "observable": "Y2Y3Z6"}, ALL),
        ({"protocol": "localized", "n": 4, "theta": 0.3, "observable": "X1X2 + Y1Y2"}, ALL),
        ({"circuit": _alternating, "n": 4, "chance": 0.5, "observable": "Z2"}, ALL),
        ({"circuit": _turns("Z0", "Z1", "Z2", "Z3", "X0X1", "X2X3", "X1X2", "Z1Z2")}, ALL[:4]),
    ],
)
def test_strips_are_within_their_errors(keys, quantities):
    for quantity in quantities:
        extra = {"cutoff": [2, 4]} if quantity == "truncation_error" else {}
        case, points = case_of(quantity=quantity, t=[2, 3, 6], **keys, **extra)
        exact = values(small, case, points)
        if not case.ensemble.opens_with_monomial:
            case = equivalent(case, points[0])[0]
        assert all(strip.covers(case, point) for point in points), quantity
        for (answer,), value in zip(strip.solve(case, points), exact, strict=True):
            if isinstance(answer, NoAnswer):
                # A difference of two variances cannot be told from 0.
                assert (quantity, value) == ("truncation_error", pytest.approx(0))
                continue
            assert abs(answer.value - value) <= getattr(answer, "value_error", 1e-14), quantity


def test_strips_refuse_terms_that_a_weak_dopant_joins():
    keys = {"quantity": "variance", "protocol": "lattice", "doped": [[1, 2]], "theta": 0.3, "t": 2}
    case, (point,) = case_of(n=5, observable="g0g2 + g0g3g4g5", **keys)
    assert not strip.covers(case, point)


def test_only_the_light_cone_matters():
    keys = {**CHAIN, "chance": 0.3, "t": 1}
    for quantity in ALL[1:3]:
        near, far = (predicted(quantity=quantity, n=n, **keys)[0] for n in (8, 400))
        assert abs(near["value"] - far["value"]) <= far["value_error"]
    (row,) = predicted(quantity="gradient_variance", n=40, parameter=0, **keys)
    assert (row["value"], row["status"]) == (0, "ok")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"observable": "g0g1g2"}, "odd weight"),
        ({"observable": "renyi2"}, "no operator"),
        ({"observable": "Z9"}, "qubits 0 to 3"),
        ({"site": 4}, "site: 4 modes"),
        ({"protocol": "lattice", "floquet": True}, "Floquet"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        predicted(quantity="otoc", n=4, t=2, **keys)


def test_a_wide_graph_is_refused_for_its_width():
    with pytest.raises(InputError, match="no exact method gives otoc"):
        predicted(quantity="otoc", protocol="lattice", graph="square", n=100, t=4, site=3)
