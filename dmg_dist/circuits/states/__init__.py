"""Input states: what a circuit acts on, if that is not the vacuum |0...0> (Sec. II B).

An `InputState` is a product of `blocks`, each on neighbouring qubits. `factoring` finds the blocks
of a user's stabilizers or amplitudes, so that one state has one form however it was written.
"""

from dmg_dist.circuits.states.blocks import Amplitudes, Block, DenseBlock, GhzBlock, StabilizerBlock
from dmg_dist.circuits.states.input_state import InputState

__all__ = ["Amplitudes", "Block", "DenseBlock", "GhzBlock", "InputState", "StabilizerBlock"]
