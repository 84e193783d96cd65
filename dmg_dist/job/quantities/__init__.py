"""The quantities that can be asked for. Each is one object, which `base.Quantity` describes."""

from dmg_dist.job.quantities import convergence, spreading
from dmg_dist.job.quantities.antiflatness import Antiflatness
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.entropy import Entropy
from dmg_dist.job.quantities.frame_potentials import StatePotential, UnitaryPotential
from dmg_dist.job.quantities.participation import Participation
from dmg_dist.job.quantities.purity import Purity
from dmg_dist.job.quantities.shadow import Shadow
from dmg_dist.job.quantities.stabilizer_purity import StabilizerPurity

UNITARY = UnitaryPotential()
STATE = StatePotential()
PURITY = Purity()
ENTROPY = Entropy()
ANTIFLATNESS = Antiflatness()
PARTICIPATION = Participation()
STABILIZER_PURITY = StabilizerPurity()
SHADOW = Shadow()
OTOC = spreading.Otoc()
OPERATOR_WEIGHT = spreading.OperatorWeight()
VARIANCE = spreading.Variance()
GRADIENT_VARIANCE = spreading.GradientVariance()
TRUNCATION_ERROR = spreading.TruncationError()
DISTRIBUTION = convergence.Distribution()
TRACE_DISTANCE = convergence.TraceDistance()
RELATIVE_ERROR = convergence.RelativeError()
ADDITIVE_ERROR = convergence.AdditiveError()
GAP = convergence.Gap()
RELAXATION_RATE = convergence.RelaxationRate()
SPECTRUM = convergence.Spectrum()
MIXING_TIME = convergence.MixingTime()
DESIGN_TIME = convergence.DesignTime()
DEPTH = convergence.DesignDepth()
GLUED_PLAN = convergence.GluedDesign()
DOPANT = convergence.DopantProfile()

QUANTITIES = {each.name: each for each in list(globals().values()) if isinstance(each, Quantity)}
