"""Layers of two-mode matchgates and dopants on any graph.

`exact` gives two-copy means on small graphs. At any size, `law` is the determinant law of dilute
dopants, and `light` corrects it with the light monomials. Both read the layer through `gates`.
docs/late-depths.md explains those two.
"""

from importlib import import_module
from typing import Any

from dmg_dist.job.quantities import QUANTITIES


def __getattr__(name: str) -> Any:
    """Serve the callers that do not yet import from the subpackages, without loading scipy."""
    if name == "late_rate":
        rate = import_module(f"{__name__}.light.rates").late_rate
        return lambda ensemble, quantity: rate(ensemble, QUANTITIES[str(quantity)])
    if name in ("has_law", "law_decay", "law_log_excess", "slowest_density"):
        return getattr(import_module(f"{__name__}.law"), name)
    raise AttributeError(name)
