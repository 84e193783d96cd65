"""Whatever goes wrong, a command ends with one short message and no traceback."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from dmg_dist.cli.main import main
from tests.cli_helpers import dmg_command, start_dmg

LONG_OUTPUT = ("predict", "-n", "8", "-t", "0:2000", "--format", "csv")


@pytest.mark.parametrize("arguments", [("predict", "-n", "8", "-t", "1"), ("--help",)])
def test_a_full_disk_is_named(arguments):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            dmg_command(*arguments), stdout=full, stderr=subprocess.PIPE, text=True
        )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "No space left" in line and "Free some space" in line


def test_a_closed_pipe_ends_the_command_quietly():
    command = start_dmg(*LONG_OUTPUT)
    assert command.stdout.readline().startswith("quantity,")
    command.stdout.close()
    assert command.stderr.read() == ""
    assert command.wait() in (0, 141)


@pytest.fixture
def broken(monkeypatch, tmp_path):
    def fail():
        raise ZeroDivisionError("nobody foresaw this")

    monkeypatch.setattr("dmg_dist.cli.offline.example_titles", fail)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_the_traceback_of_an_unforeseen_error_goes_to_a_file(broken):
    done = CliRunner().invoke(main, ["examples"])
    assert done.exit_code == 1 and "nobody foresaw this" in done.stderr
    assert "Traceback" not in done.stderr and len(done.stderr.splitlines()) == 2
    log = Path(re.search(r"details are in (\S+),", done.stderr)[1])
    assert "in fail" in log.read_text()


@pytest.mark.parametrize("arguments", [["--debug", "examples"], ["examples", "--debug"]])
def test_debug_shows_the_traceback(broken, arguments):
    assert "Traceback" in CliRunner().invoke(main, arguments).stderr


@pytest.mark.parametrize(
    "use",
    [
        "from dmg_dist.cli.main import main; main(['predict', '-n', '4', '-t', '1'])",
        "import dmg_dist\ntry: dmg_dist.submit\nexcept dmg_dist.DmgError as e: sys.exit(str(e))",
    ],
    ids=["command", "python"],
)
def test_windows_is_sent_to_wsl(use):
    source = f"import sys; sys.modules['fcntl'] = None\n{use}"
    done = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True)
    assert done.returncode == 1 and "WSL" in done.stderr and "Traceback" not in done.stderr
