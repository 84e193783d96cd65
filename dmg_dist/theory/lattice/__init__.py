"""Layers of two-mode matchgates and dopants on any graph.

`exact` gives two-copy means on small graphs. At any size, `law` is the determinant law of dilute
dopants, and `light` corrects it with the light monomials. Both read the layer through `gates`.
docs/late-depths.md explains those two.
"""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Give `slowest_density` on demand, so that the exact solver does not load scipy."""
    if name != "slowest_density":
        raise AttributeError(name)
    return import_module(f"{__name__}.law").slowest_density
