"""Every public function describes its arguments, and its example runs as it is printed."""

import contextlib
import doctest
import inspect
import re

import pytest

import dmg_dist
from tests.cli_helpers import share_workers

PUBLIC = [
    *(getattr(dmg_dist, name) for name in dmg_dist.__all__),
    *(getattr(dmg_dist.shadows, name) for name in dmg_dist.shadows.__all__),
]
FUNCTIONS = pytest.mark.parametrize(
    "function", list(filter(inspect.isfunction, PUBLIC)), ids=lambda function: function.__name__
)


@pytest.fixture(scope="module")
def folder_with_a_store(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("examples")
    keys = {"n": [8, 16], "tau": "0.25:1:0.25", "samples": 200_000, "seed": 1}
    dmg_dist.submit(keys, store=folder / "run.zarr", client=client)
    return folder


@FUNCTIONS
def test_help_describes_every_argument(function):
    text = inspect.getdoc(function)
    assert {"Args:", "Returns:", "Raises:", "Example:"} <= set(text.splitlines())
    described = set(re.findall(r"^    (\w+):", text, re.M))
    described |= {
        n for names in re.findall(r"^    ([\w, ]+):", text, re.M) for n in names.split(", ")
    }
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is not parameter.VAR_KEYWORD:
            assert name in described
        else:
            assert "Keys" in str(parameter.annotation) and "n" in described


def test_help_describes_every_job_key():
    from dmg_dist.job.keys import KEYS

    text = inspect.getdoc(dmg_dist.predict)
    assert [name for name in KEYS if f"\n    {name}: " not in text] == []


@FUNCTIONS
def test_the_example_runs(function, folder_with_a_store, monkeypatch, client):
    share_workers(monkeypatch, client)
    (example,) = doctest.DocTestFinder().find(function, globs={"dmg_dist": dmg_dist})
    with contextlib.chdir(folder_with_a_store):
        failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
