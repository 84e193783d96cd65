"""A user's own quantity runs on workers, and its store opens without its class."""

import shutil
from dataclasses import dataclass

import pytest

import dmg_dist
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import PARTICIPATION, PURITY
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.numerics.scaled import Scaled
from tests.runtime.jobs import files_in, rows_in

JOB = {"n": 4, "t": [1, 2, 3], "k": 2, "samples": 256, "method": "statevector", "progress": False}


def scaled_moment(factor, version=1, haar_factor=1):
    """Return factor * sum p^k. No worker can import its class, as for one from a notebook."""

    @dataclass(frozen=True)
    class ScaledMoment(StateProperty):
        name = "moment"
        factor: float

        def haar(self, n, point):
            return Scaled(haar_factor * self.factor * PARTICIPATION.haar(n, point).to_float())

        def copies(self, point):
            return point.k

        def of_amplitudes(self, states, point):
            return self.factor * states.outcome_moment(point.k)

    ScaledMoment.version = version
    return ScaledMoment(factor)


@pytest.fixture
def submit(client, store):
    def run(quantity, **keys):
        keys = {"seed": 1, "store": store, **JOB, **keys}
        return dmg_dist.submit(quantity=quantity, client=client, **keys)

    return run


def test_its_mean_is_right(submit):
    """Five standard errors at three points: the false-alarm rate is about 1e-5."""
    rows = submit(scaled_moment(3))
    exact = dmg_dist.predict(quantity="participation", n=4, t=JOB["t"], k=2).value.values
    assert (abs(rows.value.values - 3 * exact) < 5 * rows.stderr.values).all()
    assert (abs(rows.value.values - exact) > 5 * rows.stderr.values).all()


def test_fields_and_version_tell_quantities_apart(submit, store):
    for quantity in (scaled_moment(3), scaled_moment(4), scaled_moment(3, version=2)):
        assert submit(quantity, t=1).samples.values.tolist() == [256]
    labels = ["moment(factor=3)", "moment(factor=3, version=2)", "moment(factor=4)"]
    assert [row["quantity"] for row in rows_in(store)] == labels


def test_the_store_opens_whole_without_the_class(submit, store, tmp_path):
    submit(scaled_moment(3))
    submit(scaled_moment(3), k=3)
    rows, before = rows_in(store), files_in(store)
    assert dmg_dist.verify(store) == []
    assert dmg_dist.status(store)["rows"] == 6
    assert len(dmg_dist.running_estimates(store).samples) >= 6
    dmg_dist.fit(store)
    assert files_in(store) == before
    dmg_dist.merge([store], store=tmp_path / "merged")
    assert rows_in(tmp_path / "merged") == rows
    submit("participation")
    for kept, row in zip(rows_in(store)[:6], rows, strict=True):
        assert row.items() <= kept.items()


@pytest.mark.parametrize("method", ["statevector", "clifford"])
def test_it_needs_no_class_on_a_circuit_of_ones_own(submit, store, tmp_path, method):
    class OwnPurity(type(PURITY)):
        name = "own_purity"

    layer = [{"gate": "haar", "modes": [0, 1, 2, 3]}, {"gate": "dopant", "modes": [0, 1]}]
    submit(OwnPurity(), circuit=layer, k=None, cut=2, method=method)
    dmg_dist.merge([store], store=tmp_path / "merged")
    assert rows_in(tmp_path / "merged") == rows_in(store)


def test_a_plot_needs_no_class(submit, store):
    submit(scaled_moment(3))
    assert dmg_dist.plot(store).axes[0].has_data()


def test_it_extends_to_the_rows_of_a_fresh_run(submit, store, tmp_path):
    submit(scaled_moment(3))
    extended = submit(scaled_moment(3), samples=512)
    assert len(list(store.glob("batches/moment-*"))) == 1
    fresh = submit(scaled_moment(3), samples=512, store=tmp_path / "fresh")
    assert extended.value.values == pytest.approx(fresh.value.values, rel=1e-12)


@pytest.mark.parametrize("seed", [1, 2])
def test_streams_with_different_points_merge(submit, store, tmp_path, seed):
    submit(scaled_moment(3), t=1)
    submit(scaled_moment(3), t=1, k=3, seed=seed, store=tmp_path / "other")
    merged = dmg_dist.merge([tmp_path / "other"], store=store)
    assert merged.k.values.tolist() == [2, 3]
    assert dmg_dist.verify(store) == []


def test_lost_batches_wait_for_the_class(submit, store):
    first = submit(scaled_moment(3))
    (segment,) = store.glob("batches/moment-*/run-*")
    shutil.rmtree(segment)
    submit("participation")
    assert any("draws are lost" in fault for fault in dmg_dist.verify(store))
    assert submit(scaled_moment(3)).value.values.tolist() == first.value.values.tolist()
    assert dmg_dist.verify(store) == []


def test_a_changed_haar_value_needs_a_new_version(submit):
    submit(scaled_moment(3), t=1)
    with pytest.raises(dmg_dist.InputError, match="Raise the class's `version`"):
        submit(scaled_moment(3, haar_factor=2), t=1)


def test_predict_sends_it_to_its_processes(monkeypatch):
    @dataclass(frozen=True)
    class Collisions(type(PARTICIPATION)):
        name = "collisions"
        unused: int = 1

    expected = dmg_dist.predict(quantity="participation", n=4, t=[1, 2]).value.values
    monkeypatch.setattr("dmg_dist.runtime.prediction._PARALLEL_SECONDS", 0)
    found = dmg_dist.predict(quantity=Collisions(), n=4, t=[1, 2], workers=1)
    assert found.value.values == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("factor", [[1], float("nan"), len, 1j])
def test_a_field_that_cannot_be_stored_is_refused(factor):
    with pytest.raises(dmg_dist.InputError, match="cannot be stored"):
        Case(scaled_moment(factor), Ensemble(4))


@pytest.mark.parametrize("name", ["purity", "../up", ""])
def test_a_bad_name_is_refused(name):
    quantity = scaled_moment(1)
    type(quantity).name = name
    with pytest.raises(dmg_dist.InputError, match="another `name`"):
        Case(quantity, Ensemble(4))


def test_a_parameter_that_is_no_field_is_refused():
    class Loose(type(PARTICIPATION)):
        name = "loose"

        def __init__(self):
            self.power = 2

    with pytest.raises(dmg_dist.InputError, match="power of loose is no dataclass field"):
        Case(Loose(), Ensemble(4))
