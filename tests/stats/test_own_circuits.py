"""What the statistics assume of a user's circuit is true of it, or is not assumed."""

import dataclasses
import math

import numpy as np
import pytest

from dmg_dist.job import load_job
from dmg_dist.job.point import Point
from dmg_dist.records.record import flatten
from dmg_dist.stats.circuit_names import circuit_names
from dmg_dist.stats.convergence import fit_convergence
from dmg_dist.stats.estimates import is_trivial
from tests.reference import exact
from tests.stats.test_convergence import curve_of, relaxing

ONE_GATE = [{"gate": "haar", "modes": [0, 1]}, {"gate": "dopant", "modes": [1, 2]}]


def spelt_out(n, layer):
    return [{"gate": "haar", "modes": list(range(n))}, {"gate": "dopant", "modes": [0, 1]}]


def staircase(n, layer):
    gates = [{"gate": "haar", "modes": [j, j + 1]} for j in range(n - 1)]
    return [gates[0], {"gate": "dopant", "modes": [0, 1]}, *gates[1:]]


def every_other_layer(n, layer):
    return spelt_out(n, layer)[: 1 + layer % 2]


def case_of(**keys):
    ((case, _),) = load_job(None, {"n": 4, "t": 1, **keys}).cases()
    return case


def decay_fit(**keys):
    """Fit a made-up curve, so that only what theory expects depends on the circuit."""
    depths = np.arange(2, 30, 2)
    curve = curve_of(4, depths, np.exp(-0.3 * depths))
    curve = dataclasses.replace(curve, case=case_of(**keys))
    return flatten(fit_convergence([curve], resamples=20)[0])


@pytest.mark.parametrize(
    ("keys", "t", "trivial"),
    [
        ({}, 0, True),
        ({"floquet": True}, 3, True),
        ({"circuit": staircase}, 1, True),
        ({"circuit": staircase}, 0, False),
        ({"circuit": staircase, "floquet": True}, 2, False),
        ({"circuit": ONE_GATE}, 5, False),
        ({"circuit": ONE_GATE, "quantity": "state"}, 5, False),
        ({"circuit": ONE_GATE, "quantity": "participation"}, 5, True),
    ],
)
def test_one_copy_is_trivial_only_after_a_random_monomial(keys, t, trivial):
    assert is_trivial(case_of(**keys), Point(t=t, k=1)) == trivial


@pytest.mark.parametrize(
    "keys",
    [
        {"circuit": spelt_out, "n": 8},
        {"circuit": [*spelt_out(8, 0), spelt_out(8, 0)[0]], "n": 8, "chance": 0.3},
        {"circuit": staircase, "n": 6},
    ],
)
def test_the_expected_rate_is_the_slope_of_the_exact_curve(keys):
    early, late = exact("excess", t=[600, 610], **keys)
    slope = math.log(early / late) / 10
    assert decay_fit(**keys)["predicted_rate"] == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"floquet": True},
        {"circuit": spelt_out, "floquet": True},
        {"circuit": every_other_layer},
        {"circuit": ONE_GATE},
    ],
)
def test_other_circuits_have_no_expected_rate(keys):
    fit = decay_fit(**keys)
    assert (fit["predicted_rate"], fit["gap"]) == (None, None) and fit["rate"]


def test_the_sizes_of_one_function_share_a_scaling_fit():
    curves = [
        dataclasses.replace(relaxing(n), case=case_of(n=n, circuit=spelt_out)) for n in (16, 32, 64)
    ]
    (scaling,) = map(flatten, fit_convergence(curves, resamples=20)[3:])
    assert (scaling["circuit"], scaling["sizes"]) == ("spelt_out", "16,32,64")


def test_two_circuits_of_one_source_and_size_keep_their_hashes():
    labels = [("f#1", 4), ("f#2", 6), ("g#1", 4), ("g#2", 4), ("g#3", 6), (None, 4)]
    names = circuit_names({"circuit": label, "n": n} for label, n in labels)
    assert names == {"f#1": "f", "f#2": "f", "g#1": "g#1", "g#2": "g#2", "g#3": "g#3"}
