"""Output in a Jupyter notebook. IPython is used only if it is already running."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any


def is_running() -> bool:
    """Say whether this process is a notebook's kernel, and not a script or a terminal."""
    return getattr(_shell(), "kernel", None) is not None


@contextmanager
def updating_output() -> Iterator[Callable[[str, str], None]]:
    """Yield a function that shows HTML, or else plain text, in place of what it showed before."""
    display, handle = import_module("IPython.display").display, None

    def replace(html: str, plain: str) -> None:
        nonlocal handle
        content = {"text/html": html, "text/plain": plain}
        if handle is None:
            handle = display(content, raw=True, display_id=True)
        else:
            handle.update(content, raw=True)

    try:
        yield replace
    finally:
        if handle is not None:
            replace("", "")


def show_as_html(kind: type, render: Callable[[Any], str]) -> None:
    """Have notebooks show objects of a class by `render`, unless the user has chosen a way."""
    if is_running():
        formatter = _shell().display_formatter.formatters["text/html"]
        if kind not in formatter:
            formatter.for_type(kind, render)


def _shell() -> Any:
    ipython = sys.modules.get("IPython")
    return ipython and ipython.get_ipython()
