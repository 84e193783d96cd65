"""Classical shadows of a state that you measure yourself.

Draw circuits, apply each to your state and measure every qubit, then hand the bits back:

    circuits = shadows.draw(n=8, t=4, count=1000, seed=1)
    bits = [run_on_my_device(circuits.text(i, "qasm")) for i in range(len(circuits))]
    shadows.estimate(circuits, bits, observable="2*Z0Z1 - 0.5*g0g3", inverse="exact")

The modules inside this package are internal.
"""

from dmg_dist.shadows.bit_order import BitOrderWarning, WrongCircuitsWarning
from dmg_dist.shadows.calibration import Calibration, calibrate
from dmg_dist.shadows.circuits import Circuits, draw
from dmg_dist.shadows.estimation import estimate

__all__ = [
    "BitOrderWarning",
    "Calibration",
    "Circuits",
    "WrongCircuitsWarning",
    "calibrate",
    "draw",
    "estimate",
]
