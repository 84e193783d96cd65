"""`predict` answers what makes sense, says how long it takes, and keeps what it has finished."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.cli.main import main
from dmg_dist.predicting import run
from dmg_dist.runtime import prediction
from dmg_dist.theory.dispatch import parts
from tests.cli_helpers import wait_for
from tests.reference import predicted


def statuses(rows, *names):
    return {tuple(row[name] for name in names): row["status"] for row in rows}


def test_a_point_without_a_circuit_gets_a_row_and_the_rest_is_answered():
    rows = predicted(n=[1, 2, 3], t=[0, 5])
    assert statuses(rows, "n", "t") == {
        (n, t): "dopant_too_wide" if (n, t) == (1, 5) else "ok" for n in (1, 2, 3) for t in (0, 5)
    }
    assert rows[1]["value"] is None and "needs 2 qubits" in rows[1]["note"]


def test_a_size_or_a_cut_that_does_not_fit_gets_a_row():
    rows = predicted(protocol="localized", n=[1, 4], t=2)
    assert statuses(rows, "n") == {(4,): "ok", (1,): "impossible"}
    rows = predicted(quantity="purity", n=[4, 8], cut=[0, 4, 6], t=2)
    assert statuses(rows, "n", "cut")[4, 6] == "impossible"
    assert [row["value"] for row in rows if row["cut"] in (0, row["n"])] == [1, 1, 1]


def test_a_point_out_of_reach_gets_a_row_with_its_limiting_law():
    near, far = predicted(n=[6, 3000], k=3, t=30)
    assert (near["status"], far["status"]) == ("ok", "too_costly")
    assert far["continuum_excess"] > 0 and "would take about" in far["note"]


@pytest.mark.parametrize("protocol", ["global", "localized"])
def test_one_copy_is_trivial(protocol):
    keys = {"protocol": protocol, "n": 6, "k": 1}
    for quantity, value in (("unitary", 1), ("trace_distance", 0), ("relative_error", 0)):
        assert [row["value"] for row in predicted(quantity=quantity, t=[0, 3], **keys)] == [
            value
        ] * 2
    assert predicted(quantity="design_time", **keys)[0]["value"] == 0


def test_a_job_with_no_answer_at_all_is_refused():
    with pytest.raises(dmg_dist.InputError, match="t = 0 only"):
        predicted(n=1, t=5)


def test_the_copies_that_a_note_offers_have_answers():
    rows = predicted(quantity="trace_distance", n=6, k=[1, 2, 3, 4, 5], t=2)
    assert [row["status"] for row in rows] == ["ok"] * 4 + ["no_exact_solver"]
    assert "k = 2, 3, 4" in rows[-1]["note"]


def test_sampling_is_advised_only_where_it_works(tmp_path, client):
    small, large = predicted(n=[4, 40], k=5, t=2)
    assert "dmg submit" in small["note"] and "dmg submit" not in large["note"]
    rows = dmg_dist.submit(n=4, k=5, t=2, samples=40, store=tmp_path / "s", client=client)
    assert rows.samples.item() == 40


@pytest.mark.parametrize(
    ("keys", "small", "large"),
    [
        ({"quantity": "state", "k": 4, "state": "magic", "t": [0, 2]}, 8, 200),
        ({"quantity": "entropy", "dopant": np.diag([1] * 7 + [np.exp(0.3j)]), "t": 2}, 8, 200),
        ({"k": 5, "theta": 0, "protocol": "glued", "patch": 2, "t": 2}, 8, 200),
        ({"k": 5, "protocol": "localized", "t": 2}, 4, 24),
        ({"quantity": "depth", "k": 5, "protocol": "glued", "patch": 2}, 8, 200),
    ],
)
def test_every_kind_of_note_advises_sampling_once_or_not_at_all(keys, small, large):
    advice = {
        (row["n"], row["note"].count("dmg submit")) for row in predicted(n=[small, large], **keys)
    }
    assert advice == {(small, 1), (large, 0)}


@pytest.mark.parametrize(
    "keys",
    [
        {"quantity": "antiflatness", "k": 4},
        {"quantity": "participation", "k": 5},
        {"quantity": "stabilizer_purity"},
    ],
)
def test_a_mean_without_a_value_has_its_haar_value(keys):
    undoped, doped = predicted(n=6, t=[0, 2], **keys)
    assert (doped["status"], doped["value"], doped["excess"]) == ("no_exact_solver", None, None)
    assert doped["haar"] == undoped["haar"]
    with pytest.raises(dmg_dist.InputError, match="no exact method"):
        predicted(n=6, t=2, **keys)


def test_a_note_offers_another_group_or_protocol_only_if_that_has_an_answer():
    three, five = predicted(n=2, k=[3, 5], t=1, group="SO")
    assert "Use group O" in three["note"] and "group" not in five["note"]
    assert predicted(n=2, k=3, t=1)[0]["status"] == "ok"
    keys = {"quantity": "spectrum", "n": 8, "protocol": "glued", "patch": 2}
    for k, is_offered in ((2, True), (5, False)):
        with pytest.raises(dmg_dist.InputError) as refusal:
            predicted(k=k, **keys)
        assert ("Use protocol global" in str(refusal.value)) == is_offered


def test_the_solvers_of_a_case_are_chosen_once(monkeypatch):
    chosen, choose = [], parts.best_assignments

    def counted(case, *arguments):
        chosen.append(case.ensemble.n)
        return choose(case, *arguments)

    monkeypatch.setattr(parts, "best_assignments", counted)
    predicted(n=[4, 6], k=[2, 5], t=[0, 3])
    assert chosen == [4, 6]


def test_a_dry_run_gives_the_time_and_computes_nothing(monkeypatch):
    monkeypatch.setattr(run, "predict_part", None)
    flags = ["predict", "-n", "64", "-k", "3", "--tau", "0:1:0.5", "--dry-run"]
    assert "Estimated time" in CliRunner().invoke(main, flags).stdout
    forecast = dmg_dist.predict(n=64, k=3, tau="0:1:0.5", dry_run=True)
    assert forecast.points.sum() == 3 and forecast.core_seconds.max() > 60


def test_worker_processes_give_the_same_rows_in_the_same_order(monkeypatch):
    keys = {"sweep": [{"n": [40, 8], "t": [3, 0]}, {"quantity": "spectrum", "n": 8, "levels": 3}]}
    here = predicted(**keys)
    monkeypatch.setattr(prediction, "_PARALLEL_SECONDS", 0.0)
    assert predicted(**keys) == here


def test_an_interrupt_carries_the_finished_rows(monkeypatch):
    solve = run.predict_part

    def interrupted_at_16(part):
        if part.case.ensemble.n == 16:
            raise KeyboardInterrupt
        return solve(part)

    monkeypatch.setattr(run, "predict_part", interrupted_at_16)
    with pytest.raises(KeyboardInterrupt) as caught:
        dmg_dist.predict(n=[8, 16], t=2)
    assert caught.value.rows.n.values.tolist() == [8]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_long_prediction_announces_itself_and_a_signal_keeps_its_rows(ending):
    flags = ("-n", "56", "-k", "3", "-t", "0,30", "--workers", "1", "--format", "json")
    # The real command, except that it does not wait before it logs its progress.
    program = (
        "from dmg_dist.views import display; display._FIRST_LINE_SECONDS = 0.0;"
        "from dmg_dist.cli.main import main; main()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    arguments = [sys.executable, "-c", program, "predict", *flags]
    command = subprocess.Popen(arguments, start_new_session=True, **pipes)
    try:
        assert "This will take about" in command.stderr.readline()
        while "1/2 points" not in (line := command.stderr.readline()):
            assert line
        workers = psutil.Process(command.pid).children(recursive=True)
        os.killpg(command.pid, ending)
        output, errors = command.communicate(timeout=60)
    finally:
        command.kill()
    (message,) = (line for line in errors.splitlines() if line and "1/2 points" not in line)
    assert command.returncode == 130 and message.startswith("Cancelled"), errors
    assert [row["t"] for row in json.loads(output)] == [0]
    wait_for(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
