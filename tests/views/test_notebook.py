"""What a user sees in a fresh notebook, with no set-up, from a real kernel."""

import pytest
from jupyter_client.manager import start_new_kernel


@pytest.fixture(scope="module")
def run_cell(tmp_path_factory):
    manager, client = start_new_kernel(cwd=tmp_path_factory.mktemp("notebook"))

    def run(source):
        shown = []
        reply = client.execute_interactive(source, timeout=200, output_hook=shown.append)
        assert reply["content"]["status"] == "ok", reply["content"].get("traceback")
        assert [m["content"] for m in shown if m["msg_type"] == "stream"] == []
        return [message["content"]["data"] for message in shown if "data" in message["content"]]

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture(scope="module")
def progress(run_cell):
    job = "n=8, t=[2, 4], samples=20000, seed=1, workers=1, store='s.zarr'"
    return run_cell(f"import dmg_dist; rows = dmg_dist.submit({job})")


def test_progress_is_a_bar_that_vanishes_and_nothing_warns(progress):
    assert "<progress" in progress[0]["text/html"] and "points" in progress[0]["text/plain"]
    assert progress[-1]["text/html"] == ""


def test_rows_are_a_table_and_other_datasets_are_left_alone(run_cell, progress):
    (ours,) = run_cell("rows")
    assert "<h4>unitary, global, by clifford, k = 2</h4>" in ours["text/html"]
    assert "<td>20000</td>" in ours["text/html"]
    (other,) = run_cell("rows[['excess']]")
    assert "<h4>" not in other["text/html"] and "xarray.Dataset" in other["text/html"]


@pytest.mark.parametrize("before", ["pass", "import matplotlib.pyplot as p; p.close(p.figure())"])
def test_a_plot_shows_once_with_or_without_pyplot(run_cell, progress, before):
    run_cell(before)
    (shown,) = run_cell("dmg_dist.plot(rows)")
    assert shown["image/png"].startswith("iVBOR")
