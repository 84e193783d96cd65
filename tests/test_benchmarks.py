"""The benchmarks reach into the package and run seldom, so a change could break them unseen.

Nothing here is timed: a stand-in for the clock does the work once.
"""

from importlib import import_module

import pytest

from benchmarks import clifford, kernels
from benchmarks.__main__ import known_names


def run_once(work, repeats=None):
    work()
    return 1.0


@pytest.mark.parametrize("name", known_names())
def test_a_benchmark_finds_what_it_imports(name):
    assert callable(import_module(f"benchmarks.{name}").measure)


def test_each_kernel_takes_its_benchmarks_arguments_and_has_vector_instructions(monkeypatch):
    monkeypatch.setattr(kernels, "best_seconds", run_once)
    counts = [figure for figure in kernels.measure() if "vector instructions" in figure.name]
    assert [figure.missed for figure in counts] == [False] * 3


def test_the_brickwork_benchmark_agrees_with_stim_and_divides_the_two_times(monkeypatch):
    monkeypatch.setattr(clifford, "best_seconds", run_once)
    monkeypatch.setattr(clifford, "samples_per_second", lambda **keys: 1.0)
    monkeypatch.setattr(clifford, "with_avx2", lambda *timing: [])
    ours, peer, ratio = clifford.brickwork_figures(n=16)
    assert ratio.value == pytest.approx(peer.value / ours.value)
