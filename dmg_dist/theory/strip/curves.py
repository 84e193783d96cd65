"""The decaying part of a two-copy mean at many depths, from one evolution at one cutoff."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.decay import Decay, Reading
from dmg_dist.theory.strip.evolution import Evolution
from dmg_dist.theory.strip.layout import Strip
from dmg_dist.theory.strip.product import Gate, MatrixProduct
from dmg_dist.theory.strip.steps import BASIS, CHARGES
from dmg_dist.theory.strip.tilt import Tilt, can_tilt
from dmg_dist.theory.strip.vectors import product_of, stationary_tensors
from dmg_dist.theory.strip.watch import Watch
from dmg_dist.theory.transfer.stationary import VACUUM

# An excess below this is not followed to much later depths.
NEGLIGIBLE_EXCESS = 1e-30
# The decay is looked at after this many layers, and then whenever the depth has grown by a factor.
_FIRST_LOOK, _LOOK_FACTOR = 4, 1.3
# Only an excess below this is taken to be ruled by the slowest mode.
_LATE_EXCESS = 0.05
# A vector without charges gets them once its overlap is below this share of its norm.
_LEAST_OVERLAP = 0.1
# A tilt is renewed when the excess has fallen by this many e-folds, as seen every few layers.
_FOLDS_PER_TILT, _LAYERS_PER_CHECK = 2.0, 4
# The most entries of the tensor that one gate acts on.
_MOST_ENTRIES = 2**24


class Mean(NamedTuple):
    """A mean as the overlap of two vectors with the circuit between them.

    Attributes:
        strip: The circuit.
        start: The tensors of the input.
        end: The tensors of a sum over monomials, or None for the squared norm of the output.
        backwards: Whether the end is carried back to the input. That is right if it is local,
            since it then stays simple and most of the output does not matter to it.
        log_unit: The natural logarithm of the overlap that makes an excess of 1.
        inside: For a purity, whether each site is inside the cut.
    """

    strip: Strip
    start: Sequence[Floats]
    end: Sequence[Floats] | None
    backwards: bool
    log_unit: float
    inside: Sequence[bool] | None = None


@dataclass
class Allowance:
    """The arithmetic that may still be done, in the units of `MatrixProduct.work`."""

    work: float


def readings(
    mean: Mean, depths: Sequence[int], cutoff: float, allowance: Allowance
) -> dict[int, Reading]:
    """Return the mean at those of the ascending depths that the allowance reaches."""
    strip = mean.strip
    if not mean.backwards:
        run = _Run(mean, lambda index: strip.layer_at(index).gates, [], cutoff)
        return dict(run.readings(depths, allowance))
    # Backwards, depths share an evolution if they end on the same layer of the cycle.
    groups: dict[tuple[int, int], list[int]] = {}
    for t in depths:
        once = min(t, strip.cycle_start)
        groups.setdefault((once, (t - once) % strip.period), []).append(t)
    found: dict[int, Reading] = {}
    for (once, _), own in groups.items():

        def layer(index: int, last: int = own[-1] - 1) -> list[Gate]:
            return _transposed(strip.layer_at(last - index).gates)

        first = _transposed([gate for each in strip.layers[:once] for gate in each.gates])
        read = _Run(mean, layer, first, cutoff).readings([t - once for t in own], allowance)
        found |= {once + layers: reading for layers, reading in read}
    return found


def _transposed(gates: Sequence[Gate]) -> list[Gate]:
    return [Gate(gate.sites, gate.matrix.T) for gate in reversed(gates)]


class _Run:
    """One evolution. Before each reading, a copy of it passes through the gates `last`."""

    def __init__(
        self, mean: Mean, layer: Callable[[int], list[Gate]], last: list[Gate], cutoff: float
    ) -> None:
        self._mean, self._layer, self._last = mean, layer, last
        self._truncation, self._done = Truncation(cutoff), 0
        self._earlier_drift = 0.0
        start, self._end_tensors = mean.start, mean.end
        # A local end breaks both symmetries, and restoring them would make its bonds much larger.
        self._charges = CHARGES[: mean.strip.states]
        charges = (0,) * mean.strip.states if mean.backwards else self._charges
        if mean.backwards and mean.end:
            start, self._end_tensors = mean.end, mean.start
        self._inside = mean.inside if mean.inside and can_tilt(mean.inside) else None
        self._tilt: Tilt | None = None
        self._begin(product_of(start, charges))
        # The evolution one layer ago.
        self._earlier = self._evolution

    def readings(
        self, depths: Sequence[int], allowance: Allowance
    ) -> Iterator[tuple[int, Reading]]:
        """Yield the reading after each of these ascending numbers of layers."""
        strip, decay, is_negligible = self._mean.strip, Decay(), False
        look = strip.cycle_start + _FIRST_LOOK * strip.period
        for depth in depths:
            while ahead := depth - self._done:
                is_far = ahead > self._done / 4 and ahead % strip.period == 0
                if is_far and (decay.reaches(ahead) or (is_negligible and ahead > self._done)):
                    break
                if not self._advance(allowance):
                    return
                if self._done == look:
                    look += strip.period * math.ceil((_LOOK_FACTOR - 1) * look / strip.period)
                    log_excess = (reading := self._look()).log_size - self._mean.log_unit
                    is_negligible = log_excess < math.log(NEGLIGIBLE_EXCESS)
                    if log_excess < math.log(_LATE_EXCESS):
                        decay.record(self._done, reading)
                    else:
                        decay = Decay()
            if not ahead:
                yield depth, self._read()
            elif decay.reaches(ahead):
                yield depth, decay.continued(self._read(), ahead)
            else:
                yield depth, self._read()._replace(value=Scaled(0.0))

    def _begin(self, vector: MatrixProduct) -> None:
        charges, end = vector.charges, self._end_tensors
        applied, undone = (self._tilt.applied, self._tilt.undone) if self._tilt else (list, list)
        fixed = stationary_tensors(len(vector.tensors), charges)
        stationary = [product_of(applied(each), charges) for each in fixed]
        duals = [product_of(undone(each), charges) for each in fixed] if self._tilt else None
        if self._inside and not any(charges):
            watched = (*fixed[:2], [VACUUM @ BASIS] * len(vector.tensors))
            factors = np.array([undone(each) for each in watched])
            vector.watch = Watch(factors.swapaxes(0, 1)[:, :, : len(charges)])
        self._evolution = Evolution(vector, stationary, self._truncation, duals)
        self._end = product_of(undone(end), charges) if end else None

    def _renew_tilt(self, inside: Sequence[bool]) -> None:
        """Give walls at the ends about the weight of that at the cut, which is the excess.

        With less they would be dropped. With more, errors in them would swamp the wall at the cut.
        """
        assert self._end
        log_excess = Reading(self._evolution.overlap(self._end)).log_size - self._mean.log_unit
        old, earlier = self._tilt, self._evolution
        if old and log_excess > old.log_gain - _FOLDS_PER_TILT:
            return
        new = Tilt(inside, self._mean.strip.states, log_excess) if log_excess > 1 else None

        def change(tensors: list[Floats]) -> list[Floats]:
            plain = old.undone(tensors) if old else tensors
            return new.applied(plain) if new else plain

        self._tilt = new
        self._begin(earlier.vector.with_charges(earlier.vector.charges, change))
        self._evolution.continue_drift_of(earlier)

    def _tilted(self, gates: list[Gate]) -> list[Gate]:
        return list(map(self._tilt.of_gate, gates)) if self._tilt else gates

    def _advance(self, allowance: Allowance) -> bool:
        """Apply the next layer, unless that takes too much time or memory."""
        is_due = self._done % _LAYERS_PER_CHECK == 0 and (self._tilt or not self._done)
        if self._inside and is_due:
            self._renew_tilt(self._inside)
        gates, vector = self._layer(self._done), self._evolution.vector
        span = max((gate.sites[-1] - gate.sites[0] + 1 for gate in gates), default=0)
        entries = vector.bond**2 * len(vector.charges) ** span / len(vector.tensors[0])
        if allowance.work < 0 or entries > _MOST_ENTRIES:
            return False
        self._earlier, work = self._evolution.after([]), vector.work
        self._evolution.advance(self._tilted(gates))
        allowance.work -= vector.work - work
        self._done += 1
        return True

    def _look(self) -> Reading:
        """Take a reading, and drop the parts that the input cannot see if they rule the norm."""
        reading, vector = self._read(), self._evolution.vector
        log_norm = Reading(vector.squared_norm()).log_size / 2
        is_unseen = not self._tilt and reading.log_size < log_norm + math.log(_LEAST_OVERLAP)
        if is_unseen and vector.charges != self._charges:
            self._earlier_drift = reading.drift
            self._begin(vector.with_charges(self._charges))
        return reading

    def _read(self) -> Reading:
        if self._end:
            drift = self._evolution.stationary_drift() if self._mean.backwards else 0.0
            overlap = self._evolution.after(self._tilted(self._last)).overlap(self._end)
            return Reading(overlap, drift=self._earlier_drift + drift)
        layer = self._mean.strip.layer_at(self._done - 1)
        if not layer.tail:
            return Reading(self._evolution.squared_norm())
        if layer.closing is not None:
            return Reading(self._earlier.after(layer.body + layer.closing).squared_norm())
        least, most = self._evolution.squared_norm(), self._earlier.after(layer.body).squared_norm()
        middle = Reading(Scaled.sum_of([least, most]).times(Scaled(0.5)))
        return Reading(middle.value, middle.relative_distance(Reading(most)))
