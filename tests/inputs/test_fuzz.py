"""Each damaged input gives a value or an InputError, in bounded time and memory."""

import subprocess
import sys
from pathlib import Path


def test_no_input_gives_another_error():
    command = [sys.executable, "-m", "tests.inputs.fuzz", "1", "2000"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
