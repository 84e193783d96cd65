"""The quantities that can be asked for, and the keys that each one takes."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """What a job needs to know about one quantity.

    Attributes:
        axes: The fields of `Point` that it uses. Its points are all their combinations.
        sampled: Whether it can be sampled. The others have exact values only.
        circuits: The keys that give it stim circuits, which are fields of `Case`.
    """

    axes: tuple[str, ...]
    sampled: bool = False
    circuits: tuple[str, ...] = ()


ENTROPIES = ("renyi2", "von_neumann")
INVERSES = ("haar", "exact")

QUANTITIES = {
    "unitary": Quantity(("k", "t"), sampled=True),  # The frame potential, Eq. (11).
    "state": Quantity(("k", "t"), sampled=True),  # The state frame potential, Eq. (12).
    "purity": Quantity(("cut", "t"), sampled=True),  # Eq. (122).
    "entropy": Quantity(("observable", "cut", "t"), sampled=True),  # Sec. VIII B.
    "shadow": Quantity(("observable", "inverse", "t"), sampled=True, circuits=("state", "target")),
    "distribution": Quantity(("k", "t")),  # Eq. (31).
    "trace_distance": Quantity(("k", "t")),  # Eqs. (10) and (41).
    "relative_error": Quantity(("k", "t")),  # Eqs. (45) and (78).
    "gap": Quantity(("k",)),  # Eq. (40).
    "relaxation_rate": Quantity(("k",)),
    "spectrum": Quantity(("k", "levels")),  # Eq. (29).
    "mixing_time": Quantity(("k", "epsilon")),  # Eq. (73).
    "design_time": Quantity(("k", "epsilon")),  # Secs. IV B and V.
    "glued_plan": Quantity(("epsilon",)),  # Sec. VII.
    "dopant": Quantity(()),  # Sec. VI B.
}
