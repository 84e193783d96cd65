import math

import numpy as np
import pytest

from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.filters import row_filter
from dmg_dist.job.point import Point

SWEEPS = """
N = [8, 16]
tau = "0:1:0.5"
Rel-Error = "1%"

[[sweep]]
k = 3

[[sweep]]
quantity = " State "
protocol = "localized"
t = 5
"""


def expanded(job):
    return [
        (case.quantity.name, case.ensemble.n, [(point.k, point.t) for point in points])
        for sweep in job.sweeps
        for case, points in sweep.cases()
    ]


def only_case(source=None, **keys):
    ((case, _),) = load_job(source, {"n": 4, "t": 1, **keys}).sweeps[0].cases()
    return case


@pytest.fixture
def job_file(tmp_path):
    (tmp_path / "job.toml").write_text(SWEEPS)
    return tmp_path / "job.toml"


def test_sweeps_inherit_the_top_level(job_file):
    job = load_job(job_file)
    assert expanded(job) == [
        ("unitary", 8, [(3, 0), (3, 4), (3, 8)]),
        ("unitary", 16, [(3, 0), (3, 8), (3, 16)]),
        ("state", 8, [(2, 5)]),
        ("state", 16, [(2, 5)]),
    ]
    assert [sweep.keys["rel_error"] for sweep in job.sweeps] == [0.01, 0.01]


def test_flags_override_every_sweep_and_tau_follows_the_protocol(job_file):
    assert expanded(load_job(job_file, {"n": "4", "tau": "0.5", "k": None})) == [
        ("unitary", 4, [(3, 2)]),
        ("state", 4, [(2, 8)]),
    ]


def test_sweeps_given_on_top_replace_those_of_the_file_unless_they_are_none(job_file):
    job_file.write_text("n = 4\nt = 1\n[[Sweep]]\nk = 3")
    assert expanded(load_job(job_file, {"sweep": {"k": 4}})) == [("unitary", 4, [(4, 1)])]
    assert expanded(load_job(job_file, {"sweep": None})) == [("unitary", 4, [(3, 1)])]


def test_a_recorded_job_loads_again(job_file):
    job = load_job(job_file)
    assert expanded(load_job({"sweep": job.to_json()})) == expanded(job)


@pytest.mark.parametrize("dopant", ["zz", "zz(0.3)", "zz(pi/8)", "cphase(0.3)"])
def test_a_recorded_job_keeps_the_angle_in_a_name(dopant):
    (recorded,) = load_job({"n": 4, "t": 1, "dopant": dopant}).to_json()
    assert recorded["dopant"] == dopant


def test_paths_are_relative_to_the_job_file(tmp_path, monkeypatch):
    (tmp_path / "project" / "gates").mkdir(parents=True)
    (tmp_path / "project" / "gates" / "mine.stim").write_text("CZ 0 1")
    (tmp_path / "project" / "job.toml").write_text("dopant = 'gates\\mine.stim'")
    monkeypatch.chdir(tmp_path)
    dopant = only_case("project/job.toml").ensemble.dopant
    np.testing.assert_allclose(dopant.matrix, np.diag([1, 1, 1, -1]), atol=1e-12)


def test_the_fingerprint_follows_the_physics_and_not_a_file_name(tmp_path):
    for name, phase in (("a.npy", 0.3), ("b.npy", 0.3), ("c.npy", 0.31)):
        np.save(tmp_path / name, np.diag([1, 1, 1, np.exp(1j * phase)]))
    a, b, c = (only_case(dopant=tmp_path / f"{name}.npy") for name in "abc")
    assert a.fingerprint == b.fingerprint
    changes = [{}, {"theta": 0.3}, {"group": "SO"}, {"lazy": True}, {"protocol": "localized"}]
    cases = [a, c, *(only_case(**keys) for keys in changes)]
    assert len({case.fingerprint for case in cases}) == len(cases)
    assert all(Case.from_json(case.to_json()).fingerprint == case.fingerprint for case in cases)


def test_default_axes():
    ((_, points),) = load_job({"quantity": "entropy", "n": 7, "t": 2}).sweeps[0].cases()
    assert points == [Point(t=2, cut=3, observable=name) for name in ("renyi2", "von_neumann")]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sampels": 5}, "sampels: no such key. Did you mean samples"),
        ({"protocol": "localised"}, "Did you mean localized"),
        ({"dopant": "swop"}, "Did you mean swap"),
        ({"n": None}, "n: missing"),
        ({"t": None}, "t: missing"),
        ({"tau": 1}, "t is given too"),
        ({"N": 4}, "given twice"),
        ({"dopant": "cz", "theta": 0.3}, "theta: it has no meaning"),
        ({"bond": 1}, "bond: it has no meaning"),
        ({"protocol": "localized", "bond": 7}, "bond"),
        ({"protocol": "glued", "patch": 5}, "patch"),
        ({"quantity": "purity", "cut": 9}, "cut: 9 is more than the 8 qubits"),
        ({"t": 10**10}, "t: .* to 1,000,000,000"),
        ({"t": None, "tau": 10**9}, "over the limit"),
        ({"n": "1:1000", "t": "0:1000"}, "points, over the limit"),
        ({"sweep": [{}] * 201}, "sweeps, over the limit"),
        ({"sweep": 3}, "table of keys"),
        ({"sweep": [{"seed": 1}, {"seed": 2}]}, "different seeds"),
    ],
)
def test_refusals_name_the_key(keys, cause):
    with pytest.raises(InputError, match=cause):
        job = load_job({"n": 8, "t": 1, **keys})
        expanded(job), job.seed


@pytest.mark.parametrize("key", ["state", "target", "dopant", "graph", "doped"])
def test_a_word_too_long_for_a_file_name_is_refused_like_any_other(key):
    with pytest.raises(InputError, match=f"^{key}: '0101.* is neither"):
        load_job({"n": 4, key: "01" * 200 + "o"})


@pytest.mark.parametrize(
    ("filters", "kept"),
    [
        ({"n": "8,16", "k": 3}, True),
        ({"n": 16}, False),
        ({"tau": 0.49}, True),
        ({"tau": 1}, False),
        ({"theta": "0.785398"}, True),
        ({"theta": "pi/8"}, False),
        ({"dopant": "zz(pi/4)"}, True),
        ({"dopant": "zz(pi/8)"}, False),
        ({"quantity": "Unitary,state", "status": "OK", "dopant": "ZZ", "cut": None}, True),
    ],
)
def test_filters(filters, kept):
    row = {**only_case(n=8).labels(), "k": 3, "t": 4, "status": "ok"}
    assert row["theta"] == math.pi / 4
    assert row_filter(filters)(row) is kept


def test_an_unknown_filter_is_refused():
    with pytest.raises(InputError, match="Did you mean protocol"):
        row_filter({"protcol": "global"})
