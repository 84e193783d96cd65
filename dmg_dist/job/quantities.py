"""The quantities that can be asked for, and the keys that each one takes."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """`axes` are the fields of its points; `files` name the stim circuits of its case."""

    axes: tuple[str, ...]
    sampled: bool = False
    files: tuple[str, ...] = ()


ENTROPIES = ("renyi2", "von_neumann")
INVERSES = ("haar", "exact")

QUANTITIES = {
    "unitary": Quantity(("k", "t"), sampled=True),
    "state": Quantity(("k", "t"), sampled=True),
    "purity": Quantity(("cut", "t"), sampled=True),
    "entropy": Quantity(("observable", "cut", "t"), sampled=True),
    "shadow": Quantity(("observable", "inverse", "t"), sampled=True, files=("state", "target")),
    "distribution": Quantity(("k", "t")),
    "trace_distance": Quantity(("k", "t")),
    "relative_error": Quantity(("k", "t")),
    "gap": Quantity(("k",)),
    "relaxation_rate": Quantity(("k",)),
    "spectrum": Quantity(("k", "levels")),
    "mixing_time": Quantity(("k", "epsilon")),
    "design_time": Quantity(("k", "epsilon")),
    "glued_plan": Quantity(("epsilon",)),
    "dopant": Quantity(()),
}
