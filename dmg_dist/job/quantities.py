"""The quantities that can be asked for, and the keys that each one takes.

A new property of the output state is a module in `properties`, and one line in `QUANTITIES`.
"""

from typing import NamedTuple, Self

from dmg_dist.job.properties.antiflatness import Antiflatness
from dmg_dist.job.properties.base import StateProperty
from dmg_dist.job.properties.entropy import ENTROPIES, Entropy
from dmg_dist.job.properties.participation import Participation
from dmg_dist.job.properties.purity import Purity
from dmg_dist.job.properties.stabilizer_purity import StabilizerPurity

__all__ = ["ENTROPIES", "INVERSES", "QUANTITIES", "Quantity"]

_FROM_A_STATE = ("state",)


class Quantity(NamedTuple):
    """What a job needs to know about one quantity.

    Attributes:
        axes: The fields of `Point` that it uses. Its points are all their combinations.
        sampled: Whether it can be sampled. The others have exact values only.
        states: The keys that give it states: its input `state`, and a shadow's `target`.
        property: If it is the mean of a property of the output state, that property.
    """

    axes: tuple[str, ...]
    sampled: bool = False
    states: tuple[str, ...] = ()
    property: StateProperty | None = None

    @classmethod
    def mean_of(cls, measured: StateProperty) -> Self:
        """Return the quantity that averages a property over the output states."""
        return cls(measured.axes, sampled=True, states=_FROM_A_STATE, property=measured)


INVERSES = ("haar", "exact")

QUANTITIES = {
    "unitary": Quantity(("k", "t"), sampled=True),  # The frame potential, Eq. (11).
    "state": Quantity(("k", "t"), sampled=True, states=_FROM_A_STATE),  # Eq. (12).
    "purity": Quantity.mean_of(Purity()),
    "entropy": Quantity.mean_of(Entropy()),
    "antiflatness": Quantity.mean_of(Antiflatness()),
    "participation": Quantity.mean_of(Participation()),
    "stabilizer_purity": Quantity.mean_of(StabilizerPurity()),
    "shadow": Quantity(("observable", "inverse", "t"), sampled=True, states=("state", "target")),
    "distribution": Quantity(("k", "t"), states=_FROM_A_STATE),  # Eq. (31).
    "trace_distance": Quantity(("k", "t"), states=_FROM_A_STATE),  # Eqs. (10) and (41).
    "relative_error": Quantity(("k", "t"), states=_FROM_A_STATE),  # Eqs. (45) and (78).
    "additive_error": Quantity(("k", "t"), states=_FROM_A_STATE),  # Eq. (8).
    "gap": Quantity(("k",)),  # Eq. (40).
    "relaxation_rate": Quantity(("k",)),
    "spectrum": Quantity(("k", "levels")),  # Eq. (29).
    "mixing_time": Quantity(("k", "epsilon"), states=_FROM_A_STATE),  # Eq. (73).
    "design_time": Quantity(("k", "epsilon"), states=_FROM_A_STATE),  # Secs. IV B and V.
    "depth": Quantity(("k", "epsilon"), states=_FROM_A_STATE),  # Until the excess is epsilon.
    "glued_plan": Quantity(("epsilon",)),  # Sec. VII.
    "dopant": Quantity(()),  # Sec. VI B.
}
