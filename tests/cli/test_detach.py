"""A detached run is started with the options that the user gave."""

from dmg_dist.cli.detach import _arguments
from dmg_dist.cli.submit import submit


def test_repeated_flags_are_passed_on():
    line = "--graph ring --graph 0-1,1-2 --lazy --no-lazy -n 3 -t 1 -t 2 --store a.zarr job.toml"
    given = submit.make_context("submit", line.split())
    assert len(given.params["graph"]) == 2
    assert submit.make_context("submit", _arguments(given)).params == given.params
