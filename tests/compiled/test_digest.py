"""Machine code is never loaded for source that has changed since it was compiled."""

import shutil
import subprocess
import sys

import pytest

from dmg_dist.compiled.digest import PACKAGE, source_digest

FILES = {
    "sizes.py": "WIDTH = 8\n",
    "derived.py": "from dmg_dist.sizes import WIDTH\nBYTES = 8 * WIDTH\n",
    "parts/__init__.py": "from dmg_dist.parts.inner import BYTES\n",
    "parts/inner.py": "from dmg_dist.parts import other\nfrom dmg_dist.derived import BYTES\n",
    "parts/other.py": "from dmg_dist.parts import alone\n",
    "parts/alone.py": "from dmg_dist.parts import other\n",
}
KERNEL = """
from dmg_dist.compiled import kernel
from dmg_dist.sizes import WIDTH

@kernel
def width():
    return WIDTH

print(width())
"""


def digest_of(imports, folder, changes):
    for name, source in (FILES | changes | {"kernels.py": imports}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source)
    return source_digest(folder / "kernels.py", folder)


@pytest.mark.parametrize(
    ("imports", "reaches_the_constant"),
    [
        ("from dmg_dist.sizes import WIDTH", True),
        ("from dmg_dist.derived import BYTES as SIZE", True),
        ("from dmg_dist import sizes", True),
        ("import dmg_dist.derived as derived", True),
        ("from dmg_dist.parts import BYTES", True),
        ("from dmg_dist.parts import (\n    alone,\n    inner,\n)", True),
        ("from dmg_dist.parts import alone", False),
        ("import numpy", False),
    ],
)
def test_the_digest_follows_imports_and_nothing_else(tmp_path, imports, reaches_the_constant):
    before = digest_of(imports, tmp_path / "old", {})
    after = digest_of(imports, tmp_path / "new", {"sizes.py": "WIDTH = 4\n"})
    assert (before != after) == reaches_the_constant


def test_the_package_has_no_relative_import_for_the_digest_to_miss():
    for file in PACKAGE.rglob("*.py"):
        assert b"\nfrom ." not in file.read_bytes(), file


def test_a_kernel_sees_a_changed_constant_of_another_module(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    shutil.copytree(PACKAGE / "compiled", tmp_path / "dmg_dist" / "compiled")
    (tmp_path / "dmg_dist" / "__init__.py").touch()
    (tmp_path / "script.py").write_text(KERNEL)
    for width in (8, 16):
        (tmp_path / "dmg_dist" / "sizes.py").write_text(f"WIDTH = {width}\n")
        assert int(subprocess.check_output([sys.executable, tmp_path / "script.py"])) == width
