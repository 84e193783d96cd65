"""The features of a case, by which solvers and samplers say what they can take.

Every method declares the features that it supports, and is offered no case that has another. So a
new kind of physics is refused everywhere until a method is taught it.
"""

from enum import Flag, auto


class Feature(Flag):
    """One thing that a method must know about. A case has exactly one of the first four."""

    NONE = 0
    GLOBAL = auto()
    GLUED = auto()
    LATTICE = auto()
    ANY_LAYOUT = auto()
    INPUT_STATE = auto()
    NO_OPENING_MONOMIAL = auto()
    FLOQUET = auto()
    VARYING_LAYERS = auto()
    FIXED_GATE = auto()
    ROTATION = auto()
    LINKED_ANGLES = auto()
    OPERATION_CHANCE = auto()
    SCATTERED_MODES = auto()
    CONSERVED_NUMBER = auto()
    TWO_SPECIES = auto()
    UCJ_LAYER = auto()
    OBSERVABLE = auto()

    def in_words(self) -> str:
        """Name the features, so that "it does not take ..." is a sentence."""
        # Whatever else is special about a circuit is the reason why it has no regular layout.
        named = self & ~Feature.ANY_LAYOUT or self
        return " or ".join(_WORDS[feature] for feature in named)


REGULAR_LAYOUTS = Feature.GLOBAL | Feature.GLUED | Feature.LATTICE

_WORDS = {
    Feature.OBSERVABLE: "the evolution of an observable",
    Feature.GLOBAL: "matchgates on all modes",
    Feature.GLUED: "glued blocks",
    Feature.LATTICE: "gates on a graph",
    Feature.ANY_LAYOUT: "this arrangement of gates",
    Feature.INPUT_STATE: "an input other than the vacuum",
    Feature.NO_OPENING_MONOMIAL: "a circuit whose first gates do not randomise every sign",
    Feature.FLOQUET: "a Floquet circuit",
    Feature.VARYING_LAYERS: "layers that differ",
    Feature.FIXED_GATE: "fixed gates beside the dopant",
    Feature.ROTATION: "rotations",
    Feature.LINKED_ANGLES: "angles that share a parameter or are not linear in one",
    Feature.OPERATION_CHANCE: "operations with a chance of their own",
    Feature.SCATTERED_MODES: "gates on scattered or reversed modes",
    Feature.UCJ_LAYER: "UCJ layers",
    Feature.CONSERVED_NUMBER: "group U",
    Feature.TWO_SPECIES: "two species of particles",
}
