"""The real command, from the shipped demo to every way of reading its store."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
import xarray
from click.testing import CliRunner

from dmg_dist.cli.main import main
from dmg_dist.job import load_job
from dmg_dist.job.examples import example_titles
from dmg_dist.planning.plan import full_plan
from dmg_dist.theory.dispatch.parts import parts_of
from dmg_dist.theory.dispatch.refusals import check_answerable
from tests.cli_helpers import run_dmg

JOBS = Path(__file__).parents[2] / "jobs"
CONTRACT = (
    *("quantity", "protocol", "method", "n", "k", "t", "samples", "value", "stderr", "haar"),
    *("excess", "excess_stderr", "exact_excess", "z", "status"),
)


def dmg(*arguments, expect=0, **options):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert done.exit_code == expect, done.output
    return done


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    store = tmp_path_factory.mktemp("demo") / "demo.zarr"
    return store, run_dmg("submit", JOBS / "quickstart.toml", "--store", store)


def test_the_demo_agrees_with_theory_by_all_three_samplers(demo):
    """19 rows within 4.5 errors: a false alarm for one seed in 8,000."""
    store, done = demo
    rows = json.loads(dmg("query", store, "--format=json").stdout)
    assert {row["method"] for row in rows} == {"clifford", "probe", "statevector"}
    assert all(row["status"] == "ok" and abs(row["z"]) < 4.5 for row in rows)
    assert all(set(CONTRACT) <= row.keys() for row in rows)
    # A run prints in the order of its job, and a query in that of the labels.
    assert sorted(done.stdout.splitlines()) == sorted(dmg("query", store).stdout.splitlines())
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert "Warning" not in done.stderr and len(done.stderr.splitlines()) < 12


def test_plain_xarray_reads_the_aggregate(demo):
    results = xarray.open_datatree(demo[0], engine="zarr", consolidated=False)["results"]
    rows = list(csv.DictReader(io.StringIO(dmg("query", demo[0], "--format=csv").stdout)))
    assert results.excess.values.tolist() == [float(row["excess"]) for row in rows]


def test_filters_fields_and_running_estimates(demo):
    chosen = dmg("query", demo[0], "-n", "16,64", "--tau", "0.5", "--fields=n,t", "--format=json")
    assert json.loads(chosen.stdout) == [{"n": 16, "t": 8}, {"n": 64, "t": 32}]
    running = json.loads(dmg("query", demo[0], "-n16", "-t8", "--running", "--format=json").stdout)
    assert running[0]["samples"] < running[-1]["samples"] == 200_000
    assert running[0]["excess_stderr"] > running[-1]["excess_stderr"]
    assert "Did you mean excess" in dmg("query", demo[0], "--fields=exces", expect=2).stderr


def test_status_verify_and_fit(demo):
    assert json.loads(dmg("status", demo[0], "--format=json").stdout)["state"] == "finished"
    assert "intact" in dmg("verify", demo[0]).stdout
    decay, _, scaling = json.loads(dmg("fit", demo[0], "-k2", "--format=json").stdout)
    assert decay["rate"] == pytest.approx(decay["predicted_rate"], rel=0.2)
    assert scaling["z"] == pytest.approx(1, abs=0.1)
    assert max(map(len, dmg("fit", demo[0]).stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-n 8 -t 2 -k 4 --method clifford", "3-design"),
        ("-n 40 -t 2 -k 4 --quantity state", "of memory"),
        ("-n 8 -t 2 --rel-eror 0.1", "--rel-error"),
        ("-n 8 -t 2 --protocol localized --bond 7", "bond: "),
        ("-n 8 --quantity gap", "dmg predict"),
        ("-n 8 -t 0:1e9:1", "t: "),
        ("-n 8 -t 2 --quantity shadow --observable g0", "odd weight"),
        ("absent.toml", "absent.toml"),
    ],
)
def test_an_impossible_job_is_refused_and_writes_nothing(tmp_path, flags, cause):
    done = dmg("submit", *flags.split(), "--store", tmp_path / "store", expect=2)
    assert cause in done.stderr and not done.stdout
    assert not list(tmp_path.iterdir())


def test_a_dry_run_writes_nothing(tmp_path):
    done = dmg("submit", JOBS / "quickstart.toml", "--dry-run", "--store", tmp_path / "store")
    assert "probe" in done.stdout and "Estimated time" in done.stdout
    assert not list(tmp_path.iterdir())


def test_a_misspelt_field_loses_no_prediction():
    done = dmg("predict", "-n8", "-t0", "--fields=valeu", "--format=json", expect=2)
    assert "Did you mean value" in done.stderr
    assert json.loads(done.stdout)[0]["value"] == pytest.approx(17)


def test_a_value_below_a_double_is_null_beside_its_logarithm():
    (row,) = json.loads(dmg("predict", "--quantity=state", "-n1000", "-t9", "--format=json").stdout)
    assert row["value"] is None and row["log10_value"] < -590 and row["method"] == "exact"


@pytest.mark.parametrize("name", example_titles())
def test_every_example_is_listed_and_within_reach(name):
    assert name in dmg("examples").stdout
    assert dmg("examples", name).stdout == (JOBS / f"{name}.toml").read_text()
    job = load_job(JOBS / f"{name}.toml")
    if job.seed is None:
        for case, points in (pair for sweep in job.sweeps for pair in sweep.cases()):
            check_answerable(parts_of(case, points, memory=8 * 2**30))
    else:
        assert full_plan(job, memory=2**31).streams


@pytest.mark.parametrize("command", main.commands)
def test_help_has_an_example(command):
    assert f"dmg {command} " in dmg(command, "--help").stdout.partition("Example")[2]
    assert dmg(command, "--help").stdout.count("--debug") == 1
    assert f"\n  {command} " in dmg("--help").stdout


def test_help_loads_no_heavy_library():
    source = """
import sys
from dmg_dist.cli.main import main
main(["--help"], standalone_mode=False)
assert "numpy" not in sys.modules
for name in main.commands:
    main([name, "--help"], standalone_mode=False)
assert not {"dask", "numba", "scipy", "stim", "zarr", "matplotlib", "xarray"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_shell_completes_values():
    env = {"_DMG_COMPLETE": "bash_complete", "COMP_WORDS": "dmg submit --protocol lo"}
    assert dmg(env=env | {"COMP_CWORD": "3"}, prog_name="dmg").stdout == "plain,localized\n"
