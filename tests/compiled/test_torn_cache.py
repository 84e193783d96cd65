"""A damaged kernel cache costs one compilation, and never a failure or a wrong result."""

import runpy

import pytest

from dmg_dist.compiled import cache

KERNEL = """
from dmg_dist.compiled import kernel

@kernel
def triple(x):
    return 3 * x
"""


def zero_the_middle(content):
    start = len(content) // 3
    return content[:start] + bytes(start) + content[2 * start :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", zero_the_middle),
    ],
    ids=["empty index", "short code", "zeroed code"],
)
def test_a_torn_cache_is_compiled_again_and_heals(tmp_path, monkeypatch, pattern, damage):
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path / "cache")
    (tmp_path / "script.py").write_text(KERNEL)

    def run():
        """Define the kernel anew, as a new process would. Return its result and cache hits."""
        triple = runpy.run_path(str(tmp_path / "script.py"))["triple"]
        return triple(14), triple.stats.cache_hits.total()

    assert run() == (42, 0)
    (file,) = (tmp_path / "cache").rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(42, 0), (42, 1)]
