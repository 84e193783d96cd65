"""The frame potentials, which compare two independent circuits U and V (Sec. II B)."""

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.states import InputState
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.numerics.scaled import Scaled


class FramePotential(Quantity):
    """A moment of an overlap of U and V. It is least for a k-design.

    Attributes:
        slow_majoranas: The Majoranas in its slowest mode, so the excess decays as that many gaps
            of each circuit.
    """

    sampled = True
    slow_majoranas: int

    @property
    def knows_sectors(self) -> bool:
        return True

    def ignores_last(self, operation: Operation, dopant: Dopant, point: Point) -> bool:
        return not operation.is_random(dopant)


class UnitaryPotential(FramePotential):
    """F_k, the mean of |Tr U^dagger V|^(2k): Eq. (11)."""

    name = "unitary"
    state_keys = ()
    slow_majoranas = 1
    title = "Unitary {k}-frame potential"
    symbol = r"$\mathcal{F}^{(k)}/\mathcal{F}^{(k)}_\mathrm{Haar} - 1$"

    def haar_value(self, ensemble: Ensemble, point: Point) -> Scaled:
        if ensemble.sector:
            return ensemble.sector.unitary_potential(point.k or 1)
        return ensemble.group.unitary_potential(ensemble.n, point.k or 1)

    def ignores_first(self, operation: Operation, dopant: Dopant, state: InputState | None) -> bool:
        return not operation.is_random(dopant)


class StatePotential(FramePotential):
    """S_k, the mean of |<psi|U^dagger V|psi>|^(2k): Eq. (12)."""

    name = "state"
    slow_majoranas = 2
    title = "State {k}-frame potential"
    symbol = r"$\mathcal{S}^{(k)}/\mathcal{S}^{(k)}_\mathrm{Haar} - 1$"

    def haar_value(self, ensemble: Ensemble, point: Point) -> Scaled:
        if ensemble.sector:
            return ensemble.sector.state_potential(point.k or 1)
        return ensemble.group.state_potential(ensemble.n, point.k or 1)
