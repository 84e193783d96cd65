"""Distributed Monte Carlo and exact theory for doped matchgate circuits."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dmg_dist.errors import (
    DmgError,
    InputError,
    MismatchWarning,
    PredictionInterrupt,
    RunError,
    RunInterruptedError,
    StoreError,
)
from dmg_dist.platform_check import require_posix
from dmg_dist.version import __version__

if TYPE_CHECKING:
    from dmg_dist import shadows
    from dmg_dist.api.describing import describe
    from dmg_dist.api.draws import draws
    from dmg_dist.api.exports import circuit
    from dmg_dist.api.jobs import submit
    from dmg_dist.api.pictures import plot, report
    from dmg_dist.api.placing import place_dopants
    from dmg_dist.api.predictions import predict
    from dmg_dist.api.stores import (
        cancel,
        fit,
        merge,
        open_results,
        running_estimates,
        status,
        verify,
    )
    from dmg_dist.job.point import Point
    from dmg_dist.job.quantities.state_property import MonomialSum, StateProperty
    from dmg_dist.job.ucj import ucj_layer
    from dmg_dist.numerics.scaled import Scaled
    from dmg_dist.views.grid import grid

__all__ = [
    "DmgError",
    "InputError",
    "MismatchWarning",
    "MonomialSum",
    "Point",
    "PredictionInterrupt",
    "RunError",
    "RunInterruptedError",
    "Scaled",
    "StateProperty",
    "StoreError",
    "__version__",
    "cancel",
    "circuit",
    "describe",
    "draws",
    "fit",
    "grid",
    "merge",
    "open_results",
    "place_dopants",
    "plot",
    "predict",
    "report",
    "running_estimates",
    "shadows",
    "status",
    "submit",
    "ucj_layer",
    "verify",
]
_MODULES = {
    "api.exports": ("circuit",),
    "api.describing": ("describe",),
    "api.draws": ("draws",),
    "api.jobs": ("submit",),
    "api.pictures": ("plot", "report"),
    "api.placing": ("place_dopants",),
    "api.predictions": ("predict",),
    "api.stores": (
        "cancel",
        "fit",
        "merge",
        "open_results",
        "running_estimates",
        "status",
        "verify",
    ),
    "job.point": ("Point",),
    "job.quantities.state_property": ("MonomialSum", "StateProperty"),
    "job.ucj": ("ucj_layer",),
    "numerics.scaled": ("Scaled",),
    "views.grid": ("grid",),
}


def __getattr__(name: str) -> Any:
    """Import on first use: every worker and every command imports this package."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_posix()
    if name == "shadows":
        return import_module("dmg_dist.shadows")
    (module,) = (module for module, names in _MODULES.items() if name in names)
    return getattr(import_module(f"dmg_dist.{module}"), name)


def __dir__() -> list[str]:
    return __all__
