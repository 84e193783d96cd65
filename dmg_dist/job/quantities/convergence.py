"""The quantities that theory alone gives: distances from a design, rates and design times."""

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Operation
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.base import Quantity

# What a depth brings near Haar: the frame potentials, the purity of half the qubits, and so on.
CRITERIA = ("frame", "purity", "participation")


class _InAnyGroup(Quantity):
    """A quantity that has a meaning at a fixed particle number too."""

    @property
    def knows_sectors(self) -> bool:
        return True


class Distribution(Quantity):
    """The distribution of the bridge operator's eigenvalue, Eq. (31)."""

    name, title = "distribution", "Bridge distribution"


class TraceDistance(_InAnyGroup):
    """The distance of the output states from a state design, Eqs. (10) and (41)."""

    name, title = "trace_distance", "Trace distance of {k} copies"
    symbol = "trace distance to Haar states"

    def ignores_last(self, operation: Operation, dopant: Dopant, point: Point) -> bool:
        return not operation.is_random(dopant)


class RelativeError(Quantity):
    """The relative error as a design, Eqs. (45) and (78)."""

    name = "relative_error"


class AdditiveError(Quantity):
    """The additive error as a design, Eq. (8)."""

    name = "additive_error"


class Gap(_InAnyGroup):
    """The spectral gap of one layer, Eq. (40)."""

    name, title, symbol = "gap", "Gap of {k} copies", r"gap $\Delta$"
    axes, state_keys, is_late_time = ("k",), (), True


class RelaxationRate(_InAnyGroup):
    """The rate at which the slowest mode that the vacuum excites decays."""

    name, title = "relaxation_rate", "Relaxation rate of {k} copies"
    symbol = "decay per unit of t"
    axes, state_keys, is_late_time = ("k",), (), True


class Spectrum(_InAnyGroup):
    """The largest eigenvalues of one layer, Eq. (29)."""

    name, title = "spectrum", "Spectrum of {k} copies"
    axes, state_keys, is_late_time = ("k", "levels"), (), True


class MixingTime(Quantity):
    """The depth at which the two-copy chain has mixed, Eq. (73)."""

    name, axes = "mixing_time", ("k", "epsilon")


class DesignTime(Quantity):
    """The depth at which the circuits are a design of error epsilon, Secs. IV B and V."""

    name, axes = "design_time", ("k", "epsilon")
    title = "Time to a {k}-design"


class DesignDepth(_InAnyGroup):
    """The depth at which the excesses that a criterion names have fallen to epsilon."""

    name, axes = "depth", ("k", "epsilon", "criterion")
    title = "Depth to converge, k = {k}"


class GluedDesign(Quantity):
    """The patches and dopants of a glued circuit that is a 2-design, Sec. VII."""

    name, axes, state_keys = "glued_plan", ("epsilon",), ()
    is_two_copy, symbol = True, "dopants in all"


class DopantProfile(Quantity):
    """How strongly the dopant alone moves the bridge operator, Sec. VI B."""

    name, axes, state_keys, is_late_time = "dopant", (), (), True
    is_two_copy, symbol = True, "diffusion constant $C_A$"
