"""A damaged kernel cache costs one compilation, and never a failure or a wrong result."""

import subprocess
import sys

import pytest

KERNEL = """
from dmg_dist.compiled import kernel

@kernel
def triple(x):
    return 3 * x

print(triple(14), sum(triple.stats.cache_hits.values()))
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
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "script.py").write_text(KERNEL)

    def run():
        return subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True).split()

    assert run() == ["42", "0"]
    (file,) = (tmp_path / "cache").rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [["42", "0"], ["42", "1"]]
