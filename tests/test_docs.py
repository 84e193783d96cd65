"""The manual's examples run, its links resolve, and its references are complete."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import dmg_dist
from dmg_dist.cli.main import main
from dmg_dist.clusters.kubernetes import settings as kubernetes
from dmg_dist.clusters.slurm import settings as slurm
from dmg_dist.job.keys import KEYS
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.stats.records import STATUSES
from tests.cli_helpers import share_workers

ROOT = Path(__file__).parents[1]
PAGES = {file.name: file for file in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks_of(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", PAGES[page].read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)])
def test_examples(page, tmp_path, monkeypatch, request):
    """The README's run starts its own workers. That takes seconds, so the other pages share."""
    if page != "README.md" and any("submit" in text for _, text in blocks_of(page)):
        share_workers(monkeypatch, request.getfixturevalue("client"))
    monkeypatch.chdir(tmp_path)
    for language, text in blocks_of(page):
        if language == "toml":
            Path(text.split()[1]).write_text(text)
        elif language == "python":
            exec(text, {"__name__": "__main__"})
        else:
            for line in text.replace("\\\n", "").splitlines():
                done = CliRunner().invoke(main, shlex.split(line.removeprefix("dmg ")))
                assert done.exit_code == 0, (line, done.output)


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", PAGES[page].read_text()):
        file = PAGES[page].parent / target
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("job-keys.md", [*KEYS, *QUANTITIES]),
        ("commands.md", [f"dmg {name}" for name in main.commands]),
        ("python.md", [name for name in dmg_dist.__all__ if name != "__version__"]),
        ("error-bars.md", STATUSES),
        ("slurm.md", slurm.KEYS),
        ("kubernetes.md", kubernetes.KEYS),
    ],
)
def test_references_name_everything(page, names):
    assert [name for name in names if not is_named(name, PAGES[page].read_text())] == []


def is_named(name, text):
    """Say whether code in the text starts with the whole name, and not with a longer one."""
    return re.search(rf"`{re.escape(name)}(?![\w-])", text) is not None


def test_a_longer_name_does_not_stand_for_its_prefix():
    assert is_named("t", "`t`") and is_named("dmg fit", "`dmg fit STORE`")
    assert not is_named("t", "`tau` and `time_limit`")
