"""A user's own matplotlib settings change no figure, or else are named."""

import contextlib

from click.testing import CliRunner

from dmg_dist.cli.main import main
from tests.cli_helpers import run_dmg

PLOT = ("predict", "-n", "8", "-t", "2,4", "--plot", "a.png")
AWKWARD = """
text.usetex: True
axes.facecolor: black
font.family: No Such Font
savefig.bbox: tight
backend: module://not_installed
"""


def test_latex_a_dark_theme_and_a_foreign_backend_change_nothing(tmp_path):
    with contextlib.chdir(tmp_path):
        assert CliRunner().invoke(main, PLOT).exit_code == 0
    plain = (tmp_path / "a.png").read_bytes()
    (tmp_path / "a.png").unlink()
    (tmp_path / "matplotlibrc").write_text(AWKWARD)
    done = run_dmg(*PLOT, cwd=tmp_path, env={"MPLBACKEND": "backend_of_another_environment"})
    assert (tmp_path / "a.png").read_bytes() == plain and not done.stderr


def test_an_unreadable_settings_file_is_named(tmp_path):
    (tmp_path / "matplotlibrc").write_text("font.size: 9", encoding="utf-16")
    assert "matplotlibrc as UTF-8" in run_dmg(*PLOT, cwd=tmp_path, expect=2).stderr
