"""One self-contained HTML page about stores and predictions."""

import os
from collections.abc import Sequence
from pathlib import Path

from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.store.root import Store
from dmg_dist.theory.prediction import predict_job
from dmg_dist.views.files import check_output_path, write_output
from dmg_dist.views.report.markup import Section, page
from dmg_dist.views.report.sections import prediction_section, store_section

__all__ = ["Section", "is_job", "prediction_section", "store_section", "write_page", "write_report"]

PathLike = str | os.PathLike[str]


def is_job(source: PathLike) -> bool:
    return os.fspath(source).lower().endswith(".toml")


def write_report(sources: Sequence[PathLike], output: PathLike) -> None:
    """Report on stores, and on the exact predictions for .toml jobs."""
    check_output_path(output, (".html", ".htm"))
    if not sources:
        raise InputError("stores: give at least one store to report on.")
    opened = [load_job(Path(each)) if is_job(each) else Store.existing(each) for each in sources]
    sections = [
        store_section(name, item)
        if isinstance(item, Store)
        else prediction_section(name, item, predict_job(item))
        for name, item in zip((Path(each).name for each in sources), opened, strict=True)
    ]
    write_page(sections, output)


def write_page(sections: Sequence[Section], output: PathLike) -> None:
    write_output(output, page(sections).encode(errors="replace"))
