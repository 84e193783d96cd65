"""Walkers against reference values, single walkers and dense commutators.

Each comparison allows 4.5 standard errors, so that about 150 of them raise a false alarm for one
seed in a thousand.
"""

import numpy as np
import pytest

import dmg_dist
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.operations import DopantGate, FixedGate, HaarGate, Rotation, Stage
from dmg_dist.circuits.protocols import Glued, Lattice, OwnCircuit, Probabilistic
from dmg_dist.circuits.states import InputState
from dmg_dist.circuits.states.blocks import ONE, DenseBlock
from dmg_dist.job.case import Case
from dmg_dist.job.load import load_job
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import choose_method, sampler_for
from tests import own_circuits
from tests.samplers.contract import assert_draws_are_pure


def chain(n, chance):
    return Ensemble(n, Lattice(Graph("chain"), "all"), zz().with_chance(chance))


def estimate(case, points, draws=400, method="walkers"):
    sampler = sampler_for(method, case)
    assert [sampler.refusal(point) for point in points] == [None] * len(points)
    values = sampler.draw(1, 0, draws, points).values
    return values.mean(axis=1), values.std(axis=1) / np.sqrt(draws)


RING = Ensemble(6, Lattice(Graph("ring"), ((1, 2),)))


@pytest.mark.parametrize(
    ("quantity", "ensemble", "point", "value", "error"),
    [
        ("otoc", chain(6, 0.3), Point(3, observable="Z3", site=0), 0.3300499890260628, 0),
        ("otoc", chain(6, 0.3), Point(3, observable="Z3", site=5), 0.488269632373115, 0),
        ("operator_weight", chain(6, 0.3), Point(3, observable="Z3"), 4.552993056296294, 0),
        ("variance", chain(6, 0.3), Point(3, observable="Z3"), 0.0611265433805822, 0),
        ("truncation_error", chain(6, 0.3), Point(3, observable="Z3", cutoff=2), 0.0306066526, 0),
        ("otoc", RING, Point(4, observable="Z2", site=0), 0.47578174118369915, 0),
        ("operator_weight", RING, Point(4, observable="Z2"), 4.219253686556924, 0),
        ("variance", RING, Point(4, observable="Z2"), 0.0423684722513294, 0),
        ("truncation_error", RING, Point(4, observable="Z2", cutoff=2), 0.029684843969626916, 0),
        ("otoc", chain(128, 0.1), Point(40, observable="Z64", site=80), 0.41382, 0.00156),
        ("operator_weight", chain(128, 0.1), Point(40, observable="Z64"), 43.2355, 0.031),
        ("variance", chain(64, 0.1), Point(24, observable="Z32"), 4.108e-05, 4e-08),
    ],
)
def test_reference_values(quantity, ensemble, point, value, error):
    (mean,), (stderr,) = estimate(Case(quantity, ensemble), [point], 4000)
    assert abs(mean - value) < 4.5 * np.hypot(stderr, error) < 0.6 * value


def test_another_chance_misses_the_reference():
    case = Case("operator_weight", chain(6, 0.31))
    (mean,), (stderr,) = estimate(case, [Point(3, observable="Z3")], 4000)
    assert abs(mean - 4.552993056296294) > 9 * stderr


@pytest.mark.parametrize(
    ("quantity", "ensemble", "axis"),
    [
        ("otoc", chain(12, 0.3), "site"),
        ("truncation_error", Ensemble(5), "cutoff"),
        ("gradient_variance", chain(5, 0.5), "parameter"),
        ("truncation_error", Ensemble(8, Glued(2)), "cutoff"),
    ],
)
def test_a_draw_depends_on_its_number_and_point_alone(quantity, ensemble, axis):
    points = [
        Point(t, observable=observable, **{axis: place})
        for t, observable, place in [(1, "Z2", 2), (2, "Z2", 4), (9, "Z2", 2), (2, "Z0 + 2*Z3", 2)]
    ]
    assert_draws_are_pure(lambda: sampler_for("walkers", Case(quantity, ensemble)), points)


def own(n, *layers, dopant=None, cycle_start=0, floquet=False):
    protocol = OwnCircuit(Stage((), layers, cycle_start))
    return Ensemble(n, protocol, dopant or zz(), "SO", floquet)


def turn(*monomial, low=0.0, high=np.pi, chance=1.0):
    return Rotation.about(monomial, low, high, chance)


TURNS = (turn(1, 2), turn(5, 6), turn(3, 4), turn(0, 1, 2, 3, chance=0.7), turn(0, 1), turn(4, 5))
CLIFFORDS = (
    HaarGate([0, 1, 3], chance=0.8),
    FixedGate([2, 0], NAMED_DOPANTS["cz"](), chance=0.6),
    turn(2, 3, 4, 7, low=-0.4, high=0.4),
)
_SECTOR = np.array([0.6, 0.48j, 0.64, 0], dtype="<c16")
DENSE = InputState.product_of([ONE, DenseBlock(0, _SECTOR.tobytes())])
GENERIC = own_circuits.random_gate(np.random.default_rng(0), 2)
CASES = {
    "weak global": (Ensemble(4, dopant=zz(0.4)), "Z1", DENSE),
    "generic global": (Ensemble(3, dopant=GENERIC), "Z0 - 2*g1g4", None),
    "weak chain": (Ensemble(3, Lattice(Graph("chain"), ((0, 1),)), zz(0.5)), "Z1", None),
    "probabilistic": (Ensemble(4, Probabilistic(3)), "Z0 + 0.5*Z1Z2", InputState.ghz(4)),
    "glued": (Ensemble(6, Glued(2)), "Z0", None),
    "layers": (own(4, TURNS, CLIFFORDS, TURNS[::-1], cycle_start=1), "Z1", DENSE),
}
AXES = {
    "otoc": {"site": 0},
    "operator_weight": {},
    "variance": {},
    "gradient_variance": {"parameter": 1},
    "truncation_error": {"cutoff": 2},
}


@pytest.mark.parametrize(
    ("name", "quantity"),
    # Matrices of six qubits are slow.
    [(a, b) for a in CASES for b in AXES if a != "glued" or b.endswith("variance")],
)
def test_walkers_agree_with_dense_circuits(name, quantity):
    ensemble, observable, state = CASES[name]
    case = Case(quantity, ensemble, input_state=state)
    points = [Point(t, observable=observable, **AXES[quantity]) for t in (1, 3)]
    walked, walked_error = estimate(case, points)
    dense, dense_error = estimate(case, points, 256, "statevector")
    assert dense[-1] > 4.5 * dense_error[-1]
    assert (abs(walked - dense) <= 4.5 * np.hypot(walked_error, dense_error) + 1e-12).all()


@pytest.mark.parametrize("floquet", [False, True])
def test_statevectors_agree_with_dense_commutators(floquet):
    ensemble = own_circuits.random_circuit(3, operations=6, floquet=floquet)
    unitaries = own_circuits.draw_unitaries(ensemble, 3, np.random.default_rng(1), 4000)
    zs = [-1j * own_circuits.product(3, (2 * mode, 2 * mode + 1)) for mode in range(3)]
    evolved = unitaries.conj().swapaxes(1, 2) @ (zs[1] + 0.5 * zs[2]) @ unitaries
    expectations = evolved[:, 0, 0].real
    for quantity, site, found in (
        ("otoc", 0, (abs(evolved @ zs[0] - zs[0] @ evolved) ** 2).sum(axis=(1, 2)) / 32),
        ("variance", None, (expectations - expectations.mean()) ** 2),
    ):
        case, points = Case(quantity, ensemble), [Point(3, observable="Z1 + 0.5*Z2", site=site)]
        assert choose_method("auto", case, points) == ["statevector"]
        (mean,), (stderr,) = estimate(case, points, 4096, "statevector")
        assert abs(mean - found.mean()) < 4.5 * np.hypot(stderr, found.std() / 63) < 0.3 * mean


def test_a_grid_agrees_with_single_walkers():
    ensemble = Ensemble(9, Lattice(Graph("square"), "all"), zz().with_chance(0.2))
    rng, odd = np.random.default_rng(2), []
    for _ in range(1500):
        held = np.arange(18) // 2 == 0
        for operation in list(ensemble.stages[0].operations(2))[::-1]:
            at = [2 * mode + side for mode in operation.modes for side in (0, 1)]
            if isinstance(operation, HaarGate):
                held[at] = rng.permutation(held[at])
            elif held[at].sum() % 2 and rng.random() < 0.2:
                held[at] = ~held[at]
        odd.append(held[::2] ^ held[1::2])
    points = [Point(2, observable="Z0", site=site) for site in range(9)]
    means, errors = estimate(Case("otoc", ensemble), points)
    spread = np.sqrt(means * (1 - means) / len(odd))
    assert (abs(means - np.mean(odd, axis=0)) <= 4.5 * np.hypot(errors, spread)).all()


@pytest.mark.parametrize(
    ("quantity", "ensemble", "observable"),
    [
        (
            "otoc",
            own(3, (HaarGate([1, 2]), DopantGate([0, 1]), DopantGate([0, 1])), dopant=zz(0.3)),
            "Z1",
        ),
        ("otoc", own(2, (turn(1, 2, low=0.3, high=0.3),)), "Z1"),
        ("variance", own(3, (turn(1, 2),)), "Z2"),
        ("variance", own(2, (turn(1, 2),)), "Z0 + Z1"),
        ("variance", Ensemble(3, group="SO"), "Z0 + Z1Z2"),
        ("otoc", Ensemble(4, Lattice(Graph("ring"), "all"), zz(0.4)), "Z1"),
    ],
)
def test_interfering_monomials_go_to_statevectors(quantity, ensemble, observable):
    point = Point(3, observable=observable, **AXES[quantity])
    assert choose_method("auto", Case(quantity, ensemble), [point]) == ["statevector"]


def test_a_rare_event_gets_a_bound_and_only_the_outside_of_the_cone_is_exact(tmp_path):
    rows = dmg_dist.submit(
        quantity="otoc", protocol="lattice", graph="chain", doped="all", chance=0.1, n=128, t=20,
        observable="Z0", site=[2, 38, 100], samples=512 * 256, store=tmp_path / "run", workers=1,
    )  # fmt: skip
    assert rows.status.values.tolist() == ["ok", "upper_bound", "ok"]
    assert rows.value.values[1:].tolist() == [0, 0]
    assert rows.upper_bound.values[1] == pytest.approx(3 / (512 * 256), rel=0.01)


def test_a_shared_parameter_goes_to_statevectors():
    qiskit = pytest.importorskip("qiskit")
    circuit, angle = qiskit.QuantumCircuit(3), qiskit.circuit.Parameter("a")
    circuit.rxx(angle, 0, 1)
    circuit.rxx(angle, 1, 2)
    ((case, points),) = load_job({"circuit": circuit, "quantity": "variance", "t": 1}).cases()
    assert choose_method("auto", case, points) == ["statevector"]
    # <Z1> = cos^2 a has the variance 1/8. Independent angles would give 1/4.
    (mean,), (stderr,) = estimate(case, points, 2048, "statevector")
    assert abs(mean - 1 / 8) < 4.5 * stderr < 0.03


def test_walkers_are_right_for_the_random_circuits_that_they_accept():
    accepted = 0
    for seed in range(60):
        kinds = ("haar", "haar", "rotation", ("dopant", "rotation")[seed % 2])
        quantity = ("otoc", "variance")[seed // 2 % 2]
        case = Case(quantity, own_circuits.random_circuit(seed, kinds=kinds))
        points = [Point(3, observable="Z1 + g0g3", **AXES[quantity])]
        if sampler_for("walkers", case).refusal(points[0]) is None:
            accepted += 1
            walked, walked_error = estimate(case, points, 100)
            dense, dense_error = estimate(case, points, 1024, "statevector")
            assert abs(walked - dense) <= 4.5 * np.hypot(walked_error, dense_error) + 1e-12, seed
    assert 5 <= accepted < 60


def test_dense_draws_are_pure():
    points = [Point(t, observable="Z1", parameter=which) for t, which in [(1, 0), (2, 0), (2, 2)]]
    case = Case("gradient_variance", chain(3, 0.5))
    assert_draws_are_pure(lambda: sampler_for("statevector", case), points)
