"""A quantity and a circuit that are defined outside the package, with none of its tables edited."""

import numpy as np
import pytest

import dmg_dist
from dmg_dist.job import load_job
from dmg_dist.job.filters import row_filter


class SquaredZ(dmg_dist.StateProperty):
    name = "squared_z"
    axes = ("t",)

    def haar(self, n, point):
        return dmg_dist.Scaled(1 / (2 ** (n - 1) + 1))

    def copies(self, point):
        return 2

    def of_amplitudes(self, states, point):
        empty, filled = np.split(abs(states.sectors) ** 2, 2, axis=1)
        return (empty.sum(axis=1) - filled.sum(axis=1)) ** 2

    def two_copy_form(self, n, point):
        return dmg_dist.MonomialSum(dmg_dist.Scaled(1.0), within=1, weight=2)


def staircase(n, layer):
    steps = [{"gate": "haar", "modes": [mode, mode + 1]} for mode in range(n - 1)]
    return [*steps, {"gate": "dopant", "modes": [0, 1]}]


def test_both_are_predicted_and_sampled(tmp_path, client):
    """Three comparisons at five standard errors raise a false alarm twice in a million runs."""
    job = {"quantity": SquaredZ(), "circuit": staircase, "n": 4, "t": [1, 3, 40]}
    exact = dmg_dist.predict(job).value.values
    # After one layer <Z_0> is uniform on [-1, 1]. Late on, the mean is that of Haar.
    assert exact[[0, 2]] == pytest.approx([1 / 3, 1 / 9], rel=1e-3)
    rows = dmg_dist.submit(job, samples=4000, seed=1, store=tmp_path / "run.zarr", client=client)
    assert (abs(rows.value.values - exact) < 5 * rows.stderr.values).all()
    undoped = dmg_dist.predict(job, theta=0).value.values
    assert abs(rows.value.values[2] - undoped[2]) > 5 * rows.stderr.values[2]
    stored = dmg_dist.open_results(tmp_path / "run.zarr", quantity="squared_z", circuit="staircase")
    assert stored.value.values.tolist() == rows.value.values.tolist()


@pytest.mark.parametrize(
    ("quantity", "message"),
    [
        (SquaredZ, "this is a class"),
        (type("Taken", (SquaredZ,), {"name": "purity"})(), "'purity' is taken"),
        (type("Nameless", (SquaredZ,), {"name": None})(), "has no name"),
        (type("Axes", (SquaredZ,), {"axes": ("colour", "t")})(), "has the axes"),
    ],
)
def test_a_bad_quantity_is_refused(quantity, message):
    with pytest.raises(dmg_dist.InputError, match=f"^quantity: .*{message}"):
        load_job({"quantity": quantity, "n": 4, "t": 1})


def test_a_filter_takes_a_users_name_but_not_a_misspelling_of_ours():
    row = {"quantity": "purity2(a=1, b=2)"}
    for wanted in ("purity2", "state,purity2(a=1, b=2)"):
        assert row_filter({"quantity": wanted})(row)
    assert not row_filter({"quantity": ["purity", "purity2(a=2, b=2)", SquaredZ()]})(row)
    with pytest.raises(dmg_dist.InputError, match="Did you mean unitary"):
        row_filter({"quantity": "unitry"})
