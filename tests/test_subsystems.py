"""Subsystems of any modes, against reduced states that are built from dense Majoranas."""

import functools
import itertools
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.cli.main import main
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.filters import row_filter
from dmg_dist.job.load import load_job
from dmg_dist.job.subsystem import label_of_modes, modes_of, parse_subsystems
from dmg_dist.samplers.registry import choose_method, sampler_for
from dmg_dist.samplers.statevector.sampler import StatevectorSampler
from dmg_dist.samplers.subsystem import reordered_sectors
from dmg_dist.theory.dispatch.solver_table import Entry
from dmg_dist.theory.dispatch.stand_ins import Route
from dmg_dist.views.formats import rows_of
from dmg_dist.views.plot.choice import layouts
from dmg_dist.views.plot.marks import curves
from tests import own_circuits as dense

CHAIN = {"protocol": "lattice", "n": 5, "doped": "all"}


def case_of(**keys):
    ((case, points),) = load_job({"quantity": "purity", **keys}).cases()
    return case, points


def reduced_states(states, modes):
    """Return [draw, row, column] from the mean of each even monomial on the modes."""
    n, size = states.shape[1].bit_length() - 1, len(modes)
    total = 0
    for weight in range(0, 2 * size + 1, 2):
        for own in itertools.combinations(range(2 * size), weight):
            monomial = dense.product(n, [2 * modes[i // 2] + i % 2 for i in own])
            means = (states.conj() * (states @ monomial.T)).sum(axis=1)
            total = total + means[:, None, None] * dense.product(size, own).conj().T
    return total / 2**size


def dense_values(states, point):
    modes = modes_of(point.subsystem) if point.subsystem else range(point.cut)
    weights = np.linalg.eigvalsh(reduced_states(states, modes)).clip(1e-300)
    if point.observable == "von_neumann":
        return -(weights * np.log2(weights)).sum(axis=1)
    purities = (weights**2).sum(axis=1)
    return -np.log2(purities) if point.observable else purities


def solved(solver, case, points):
    answers = import_module(f"dmg_dist.theory.{solver}").solve(case, points)
    return np.array([mean.value.to_float() for (mean,) in answers])


def sampled(method, case, points, count):
    assert choose_method(method, case, points) == [method] * len(points)
    haar = np.array([case.haar_mean(point).to_float() for point in points])
    return (sampler_for(method, case).draw(7, 0, count, points).values + 1) * haar[:, None]


@pytest.mark.parametrize(
    ("written", "labels"),
    [
        ("5, 0,2", ["0,2,5"]),
        ("0-3,8", ["0-3,8"]),
        ([8, "0-3"], ["0-3,8"]),
        (np.array([2, 1]), ["1-2"]),
        ({4, 2}, ["2,4"]),
        (3, ["3"]),
        (range(0, 11, 2), ["0:10:2"]),
        ("0:4:2", ["0,2,4"]),
        ("0,1; 0,2; 1,0", ["0-1", "0,2"]),
        ("[[0, 1], [0, 2]]", ["0-1", "0,2"]),
        ([[0, 1], range(3), "4"], ["0-1", "0-2", "4"]),
        (np.array([[0, 1], [0, 2]]), ["0-1", "0,2"]),
    ],
)
def test_sets_are_read_as_written(written, labels):
    assert list(parse_subsystems(written, "subsystem")) == labels


def test_a_label_names_its_modes():
    rng = np.random.default_rng(0)
    for size in rng.integers(1, 12, 200):
        modes = tuple(sorted(rng.permutation(12)[:size].tolist()))
        assert modes_of(label_of_modes(modes)) == modes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"subsystem": "0-2,1"}, "mode 1 is in one set twice"),
        ({"subsystem": [0, -1]}, "-1 is not a whole number"),
        ({"subsystem": "-1"}, "is not a whole number"),
        ({"subsystem": [1.5]}, "is not a whole number"),
        ({"subsystem": [True, False]}, "is not a number"),
        ({"subsystem": "3-1"}, "Write 1-3"),
        ({"subsystem": "left"}, "is not a set of modes"),
        ({"subsystem": [0, [1, 2]]}, "list of lists"),
        ({"subsystem": []}, "empty"),
        ({"subsystem": [[0], []]}, "empty"),
        ({"subsystem": "1-9999999"}, "more than 100,000"),
        ({"subsystem": "0,5"}, "5 qubits have no mode 5"),
        ({"subsystem": "0,2", "cut": 2}, "cut is given too"),
        ({"subsystem": "0,2", "quantity": "state"}, "no meaning"),
    ],
)
def test_bad_sets_are_refused(keys, message):
    with pytest.raises(InputError, match=f"subsystem: .*{message}"):
        case_of(n=5, t=1, **keys)


def test_a_prefix_is_its_cut_and_a_global_circuit_sees_only_the_size():
    assert case_of(**CHAIN, t=2, subsystem=[1, 0]) == case_of(**CHAIN, t=2, cut=2)
    rows = dmg_dist.predict(quantity="purity", n=[6, 40], t=3, subsystem="0-2;1,7,30")
    found = dmg_dist.grid(rows).sel(n=40)
    assert found.value.sel(subsystem="0-2") == found.value.sel(subsystem="1,7,30")
    assert dmg_dist.grid(rows).status.sel(n=6, subsystem="1,7,30") == "impossible"


@pytest.mark.parametrize("seed", range(4))
def test_reordered_amplitudes_hold_the_fermionic_reduced_state(seed):
    rng, n, parities = np.random.default_rng(seed), 5, np.array([0, 1])
    places = np.array(
        [np.flatnonzero(np.bitwise_count(np.arange(2**n)) % 2 == p) for p in parities]
    )
    sectors = rng.normal(size=places.shape) + 1j * rng.normal(size=places.shape)
    order = rng.permutation(n).tolist()
    before, after = np.zeros((2, 2, 2**n), complex)
    np.put_along_axis(before, places, sectors, axis=1)
    np.put_along_axis(after, places, reordered_sectors(sectors, parities, order), axis=1)
    halves = after.reshape(2, 8, -1)
    traced = halves @ halves.conj().swapaxes(1, 2)
    np.testing.assert_allclose(traced, reduced_states(before, order[:3]), atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_circuit_has_the_values_of_its_dense_state(seed):
    rng, n = np.random.default_rng(seed), 5
    gates = [(rng.permutation(n)[:2].tolist(), dense.random_gate(rng, 2)) for _ in range(8)]
    stage = dense.Stage((), (tuple(dense.FixedGate(*gate) for gate in gates),))
    ensemble = Ensemble(n, dense.OwnCircuit(stage), group="SO")
    state = dense.draw_unitaries(ensemble, 1, rng, 1)[:, :, 0]
    points = case_of(n=n, t=1, subsystem="0,2;1,4;3;0,2,4;1-2")[1]
    purities = [dense_values(state, point)[0] for point in points]
    np.testing.assert_allclose(solved("small", Case("purity", ensemble), points), purities)
    points = [point._replace(observable="von_neumann") for point in points]
    found = sampled("statevector", Case("entropy", ensemble), points, 1)
    np.testing.assert_allclose(found, [dense_values(state, point) for point in points], atol=1e-4)


@pytest.mark.parametrize(
    ("solver", "keys"),
    [
        ("lattice.exact", CHAIN),
        ("lattice.exact", {"protocol": "lattice", "graph": "2x3", "theta": 0.4}),
        ("lattice.exact", {"protocol": "lattice", "graph": "ring", "n": 5, "group": "SO"}),
        ("lattice.exact", {**CHAIN, "n": 6, "state": "ghz"}),
        ("glued", {"protocol": "glued", "n": 8, "patch": 2}),
        ("glued", {"protocol": "glued", "n": 7, "patch": 2}),
    ],
)
def test_exact_solvers_agree_with_that_of_small_circuits(solver, keys):
    case, points = case_of(**keys, t=[0, 1, 3], subsystem="0,2;1,4;3;0,2,4;1-4")
    np.testing.assert_allclose(solved(solver, case, points), solved("small", case, points))


def test_a_strip_agrees_with_the_exact_lattice():
    case, points = case_of(**CHAIN | {"n": 8}, t=3, subsystem="0,2,7;3-5")
    found, exact = (solved(solver, case, points) for solver in ("strip.solver", "lattice.exact"))
    np.testing.assert_allclose(found, exact, rtol=5e-3)


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("clifford", CHAIN),
        ("clifford", {**CHAIN, "n": 6, "state": "ghz"}),
        ("stim", CHAIN),
        ("statevector", CHAIN),
        ("statevector", {"protocol": "glued", "n": 8, "patch": 2}),
    ],
)
def test_sampled_purities_have_the_exact_mean(method, keys):
    """The 15 comparisons at 4.5 standard errors raise a false alarm once in 10,000 seeds."""
    case, points = case_of(**keys, t=1, subsystem="0,4;0,2,4;0-1")
    draws, exact = sampled(method, case, points, 320), solved("small", case, points)
    means, errors = draws.mean(axis=1), draws.std(axis=1) / 320**0.5
    assert (abs(means - exact) < 4.5 * errors).all()
    assert abs(means[0] - exact[2]) > 4.5 * errors[0]


def test_gaussian_entropies_have_the_mean_of_dense_states():
    """The 3 comparisons at 4.5 standard errors raise a false alarm once in 50,000 seeds."""
    keys = {"quantity": "entropy", "observable": "von_neumann", "subsystem": "0,3;0-1;0,1,3"}
    case, points = case_of(protocol="lattice", n=4, theta=0, t=1, **keys)
    states = dense.draw_unitaries(case.ensemble, 1, np.random.default_rng(1), 400)[:, :, 0]
    draws = sampled("covariance", case, points, 400)
    wanted = np.array([dense_values(states, point) for point in points])
    errors = np.hypot(draws.std(axis=1), wanted.std(axis=1)) / 400**0.5
    assert (abs(draws.mean(axis=1) - wanted.mean(axis=1)) < 4.5 * errors).all()
    assert abs(draws[0].mean() - wanted[1].mean()) > 4.5 * errors[0]


def test_a_last_gate_is_ignored_only_if_it_stays_on_one_side():
    layer = [{"gate": "haar", "modes": list(range(5))}, {"gate": "dopant", "modes": [0, 3]}]
    case, points = case_of(n=5, circuit=layer, t=2, subsystem="0,3;1,3;0-3")
    is_global = [bool((same := equivalent(case, p)) and same[0].ensemble.is_global) for p in points]
    assert is_global == [True, False, True]


def test_a_method_that_was_not_taught_refuses(monkeypatch):
    case, points = case_of(**CHAIN, t=1, subsystem="0-1;0,2")
    route = Route(Entry("small", "dmg_dist.theory.small"))
    assert [route.covers(case, point) for point in points] == [True, False]
    monkeypatch.setattr(StatevectorSampler, "takes_subsystem", False)
    with pytest.raises(InputError, match="no other modes"):
        choose_method("statevector", case, points)


class SquaredZ(dmg_dist.StateProperty):
    """<Z>^2 of the first mode of the subsystem."""

    name, axes = "squared_z", ("cut", "t")

    def haar(self, n, point):
        return dmg_dist.Scaled(1 / (2 ** (n - 1) + 1))

    def copies(self, point):
        return 2

    def of_amplitudes(self, states, point):
        halves = (abs(states.sectors) ** 2).reshape(len(states.sectors), 2, -1).sum(axis=2)
        return (halves[:, 0] - halves[:, 1]) ** 2

    def two_copy_form(self, n, point):
        return dmg_dist.MonomialSum(dmg_dist.Scaled(1.0), within=1, weight=2)


def test_an_own_quantity_sees_the_subsystem_first():
    """One mode has the purity (1 + <Z>^2) / 2, in the mean and in each draw."""
    case, points = case_of(**CHAIN, t=1, subsystem="0;2;4")
    own = replace(case, quantity=SquaredZ())
    for find in (
        functools.partial(solved, "lattice.exact"),
        functools.partial(sampled, "statevector", count=8),
    ):
        np.testing.assert_allclose(find(own, points), 2 * find(case, points) - 1, atol=1e-5)


def test_sets_are_stored_filtered_and_plotted(tmp_path):
    keys = {"quantity": "purity", **CHAIN, "t": "1:4", "samples": 64, "seed": 1, "workers": 1}
    dmg_dist.submit(**keys, subsystem="0-1;0,2;1,3", store=tmp_path / "a.zarr")
    rows = rows_of(dmg_dist.open_results(tmp_path / "a.zarr"))

    def kept(**filters):
        return {(row["cut"], row["subsystem"]) for row in filter(row_filter(filters), rows)}

    assert kept(subsystem=[2, 0]) == {(2, "0,2")}
    assert kept(subsystem="0,1") == kept(cut=2) == {(2, None)}
    (panel,) = layouts(rows)
    labels = [style["label"] for _, style in curves(panel.rows, ("n", "cut"), "t")]
    assert [label.split()[-1] for label in labels] == ["0,2", "0-1", "1,3"]


def test_a_repeated_flag_gives_several_sets():
    job = "predict --quantity purity -n 6 -t 1 --format csv --fields cut,subsystem"
    result = CliRunner().invoke(main, [*job.split(), "--subsystem", "0,2", "--subsystem", "3"])
    assert result.output.splitlines() == ["cut,subsystem", '2,"0,2"', "1,3"]
