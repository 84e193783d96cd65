"""Distributed Monte Carlo and exact theory for doped matchgate circuits."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dmg_dist.errors import (
    DmgError,
    InputError,
    MismatchWarning,
    RunError,
    RunInterruptedError,
    StoreError,
)
from dmg_dist.version import __version__

if TYPE_CHECKING:
    from dmg_dist import shadows
    from dmg_dist.api import (
        cancel,
        circuit,
        fit,
        merge,
        open_results,
        plot,
        predict,
        report,
        running_estimates,
        status,
        submit,
        verify,
    )

__all__ = [
    "DmgError",
    "InputError",
    "MismatchWarning",
    "RunError",
    "RunInterruptedError",
    "StoreError",
    "__version__",
    "cancel",
    "circuit",
    "fit",
    "merge",
    "open_results",
    "plot",
    "predict",
    "report",
    "running_estimates",
    "shadows",
    "status",
    "submit",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Import on first use: every worker and every command imports this package."""
    if name == "shadows":
        return import_module("dmg_dist.shadows")
    if name in __all__:
        return getattr(import_module("dmg_dist.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
