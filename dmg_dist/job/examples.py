"""The example job files, which lie inside an installed package, or beside it in a checkout."""

from pathlib import Path

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import suggest

_PACKAGE = Path(__file__).parents[1]


def example_titles() -> dict[str, str]:
    """Return each example's name, with the comment on its first line."""
    return {name: text.split("\n")[0].lstrip("# ") for name, text in _examples().items()}


def example_text(name: str) -> str:
    """Return the TOML text of an example, named with or without its suffix."""
    examples, stem = _examples(), name.removesuffix(".toml")
    if stem not in examples:
        raise InputError(f"name: there is no example {name!r}. {suggest(stem, examples)}")
    return examples[stem]


def _examples() -> dict[str, str]:
    packaged = _PACKAGE / "jobs"
    folder = packaged if packaged.is_dir() else _PACKAGE.parent / "jobs"
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.toml"))}
