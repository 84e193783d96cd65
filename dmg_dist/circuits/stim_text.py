"""The reader of stim circuits, which is in `dmg_dist.inputs.stim_text`."""

from dmg_dist.inputs.stim_text import unitary_tableau

__all__ = ["unitary_tableau"]
