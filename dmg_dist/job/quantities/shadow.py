"""The estimate that a classical shadow gives of an observable (Sec. VIII A)."""

from collections.abc import Mapping, Sequence
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.entropy import ENTROPIES

INVERSES = ("haar", "exact")


class Shadow(Quantity):
    """The mean of the estimator of Eq. (117), over circuits and measurement outcomes."""

    name = "shadow"
    axes = ("observable", "inverse", "t")
    state_keys = ("state", "target")
    sampled = True

    def states_of(self, keys: Mapping[str, Any], n: int) -> dict[str, Any]:
        circuits = {key: keys[key].stim_text(n) for key in self.state_keys if key in keys}
        for key, text in circuits.items():
            if text is None:
                raise InputError(
                    f"{key}: shadows are simulated with Clifford circuits, and this is no "
                    "stabilizer state. Give one that is, such as ghz, magic, a bit string or a "
                    "stim circuit."
                )
        return circuits

    def observables(self, asked: Sequence[str]) -> Sequence[str]:
        if wrong := [name for name in asked if name in ENTROPIES]:
            raise InputError(f"observable: shadow takes fidelity or a monomial, not {wrong[0]}.")
        return asked or ("fidelity",)

    def typical_points(self, n: int) -> list[Point]:
        return [Point(observable="fidelity", inverse="haar")]
