"""Showing the job keys in `help` for each function that takes them."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])


def describes_keys(*kinds: type) -> Callable[[Function], Function]:
    """Copy the descriptions of typed keywords into a docstring, so that `help` shows them."""

    def extend(function: Function) -> Function:
        lists = [(inspect.getdoc(kind) or "").partition("Attributes:\n")[2] for kind in kinds]
        section = textwrap.indent("Keyword Args:\n" + "\n".join(lists), "    ")
        text = textwrap.indent(inspect.getdoc(function) or "", "    ").lstrip()
        function.__doc__ = text.replace("    Returns:", f"{section}\n\n    Returns:", 1)
        return function

    return extend
