"""What the functions of the Python interface share in taking and describing their arguments."""

import inspect
import os
import textwrap
from collections.abc import Callable, Sequence
from typing import TypeVar

PathLike = str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., object])


def as_paths(paths: PathLike | Sequence[PathLike]) -> Sequence[PathLike]:
    """Return several paths as they are, and a single one in a list."""
    return [paths] if isinstance(paths, str | os.PathLike) else paths


def describes_keys(*kinds: type) -> Callable[[Function], Function]:
    """Copy the descriptions of typed keywords into a docstring, so that `help` shows them."""

    def extend(function: Function) -> Function:
        lists = [(inspect.getdoc(kind) or "").partition("Attributes:\n")[2] for kind in kinds]
        section = textwrap.indent("Keyword Args:\n" + "\n".join(lists), "    ")
        text = textwrap.indent(inspect.getdoc(function) or "", "    ").lstrip()
        function.__doc__ = text.replace("    Returns:", f"{section}\n\n    Returns:", 1)
        return function

    return extend
