"""Finding the programs of the real servers that some tests start."""

import os
import shutil
from pathlib import Path

import pytest

INSTALLED = Path(__file__).parents[1] / ".servers"


def program(name):
    """Return the path of a server's program. Without it a test is skipped, but fails in CI."""
    folders = [Path(top) / "bin" for top in (os.environ.get("DMG_TEST_SERVERS"), INSTALLED) if top]
    path = os.pathsep.join([*map(str, folders), os.environ.get("PATH", os.defpath)])
    if found := shutil.which(name, path=path):
        return Path(found).absolute()
    give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    return give_up(f"{name} is not installed. Run: sh .ci/install-servers")
