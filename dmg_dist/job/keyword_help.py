"""Showing the job keys in `help` for each function that takes them."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

from dmg_dist.job.key import keys_of
from dmg_dist.job.keywords import FilterKeys

Function = TypeVar("Function", bound=Callable[..., object])

_AS_FILTERS = (
    "Each keeps the rows that have one of its values, which are written as in a job or as rows "
    "show them. Real numbers match to six digits, and tau selects the nearest whole depth."
)


def describes_keys(keywords: type) -> Callable[[Function], Function]:
    """Add the descriptions of typed keywords to a docstring, so that `help` shows them."""

    def extend(function: Function) -> Function:
        section = textwrap.indent(f"Keyword Args:\n{_descriptions(keywords)}", "    ")
        text = textwrap.indent(inspect.getdoc(function) or "", "    ").lstrip()
        function.__doc__ = text.replace("    Returns:", f"{section}\n\n    Returns:", 1)
        return function

    return extend


@functools.cache
def _descriptions(keywords: type) -> str:
    entries = {name: key.help for name, key in keys_of(keywords).items()}
    if keywords is FilterKeys:
        entries = {", ".join(entries): _AS_FILTERS}
    wrap = functools.partial(textwrap.fill, width=80, subsequent_indent=" " * 8)
    return "\n".join(f"    {name}: {wrap(text)}" for name, text in entries.items())
