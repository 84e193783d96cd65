"""A proof, step by step, that what the states of the sites omit cannot reach the answer.

They omit the cross terms that gates other than Clifford ones make, and with three states also the
difference between a mode's two Majoranas. A Haar matchgate erases that difference. It also erases
a cross term, unless its two monomials agree on all of the gate's modes or differ on all of them.
"""

from collections.abc import Iterable, Sequence

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.theory.strip.steps import Step, action_of

# The layer, the round and the place in it of a step.
Origin = tuple[int, int, int]
INPUT: Origin = (-1, 0, 0)


class OmissionMattersError(Exception):
    """Something that the sites omit may reach the answer."""


class Omitted:
    """The modes on which the true vector may hold something that the sites omit.

    Attributes:
        uneven: For each mode whose x and y may differ, the step that caused it.
        crossed: The same for each mode on which the monomials of a cross term may differ.
        spans_all_modes: Whether a cross term on all modes at once was dropped. It is a product of
            one small factor for each dopant of a round.
    """

    def __init__(self, n: int, dopant: Dopant, states: int, uneven: Iterable[int]) -> None:
        self._n, self._dopant, self._states = n, dopant, states
        self.uneven = dict.fromkeys(uneven if states < 4 else (), INPUT)
        self.crossed: dict[int, Origin] = {}
        self.spans_all_modes = False
        # Modes on which a cross term differs either everywhere or nowhere share one set.
        self._tied: dict[int, set[int]] = {}

    @property
    def pattern(self) -> object:
        """All that decides what later steps will find."""
        ties = {frozenset(each) for each in {id(s): s for s in self._tied.values()}.values()}
        return set(self.uneven), ties

    def follow(self, steps: Sequence[Step], layer: int, index: int) -> None:
        """Pass through one round, or raise OmissionMattersError."""
        for step in steps:
            if step.opens_with_haar:
                self._twirl(step.modes)
        if len(self._tied.get(0, ())) == self._n:
            self.spans_all_modes = True
            self._erase(range(self._n))
        for place, step in enumerate(steps):
            action = action_of(step.operations, self._dopant, self._states)
            met = [self.crossed[mode] for mode in step.modes if mode in self.crossed]
            if (met and action.may_uncross) or any(mode in self.uneven for mode in step.modes):
                raise OmissionMattersError
            origin = min(met, default=(layer, index, place))
            if action.tells_x_from_y:
                self.uneven |= dict.fromkeys(step.modes, origin)
            if action.crosses or (met and not (step.opens_with_haar and len(step.operations) == 1)):
                together = set(step.modes) if action.crosses_by_parity and not met else None
                for mode in step.modes:
                    self._tied.get(mode, set()).discard(mode)
                    self.crossed[mode], self._tied[mode] = origin, together or {mode}

    def _twirl(self, modes: Sequence[int]) -> None:
        for mode in modes:
            self.uneven.pop(mode, None)
        if not all(mode in self.crossed for mode in modes):
            self._erase(modes)
            return
        largest = max((self._tied[mode] for mode in modes), key=len)
        for mode in modes:
            if (own := self._tied[mode]) is not largest:
                largest |= own
                self._tied |= dict.fromkeys(own, largest)

    def _erase(self, modes: Iterable[int]) -> None:
        for mode in modes:
            for each in self._tied.get(mode, ()):
                del self.crossed[each], self._tied[each]
