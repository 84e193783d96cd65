"""The variance of <O> on a strip, and that of its derivative by an angle in the first layers."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import HaarGate, Operation, Rotation
from dmg_dist.circuits.parameters import layers_to_hold, operations_of, place_of_parameter
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.spreading.cone import Cone
from dmg_dist.theory.spreading.two_copies import anticommuting_share
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.curves import Allowance, Mean, readings
from dmg_dist.theory.strip.decay import Reading
from dmg_dist.theory.strip.product import Gate
from dmg_dist.theory.strip.steps import BASIS
from dmg_dist.theory.strip.vectors import product_of
from dmg_dist.theory.transfer.strings import weights_of

# The input passes this many layers at most on its way to a derivative, and loses only rounding.
_MOST_EARLY_LAYERS, _EXACT = 2, Truncation(1e-26)


def variances(
    cone: Cone, depths: Sequence[int], cutoff: float, allowance: Allowance
) -> dict[int, tuple[float, float]]:
    """Return the variance at each depth that is reached, and the error of any extrapolation."""
    sites, charges = len(cone.strip.modes), (0,) * cone.strip.states
    # In the end O is spread evenly over the even monomials, without the identity and the parity.
    given = product_of(cone.input, charges)
    total, identity = (
        given.overlap(product_of([each @ BASIS] * sites, charges))
        for each in (np.ones(4), np.eye(4)[0])
    )
    squares = sum(square for _, square in cone.terms)
    share = Scaled(2 * squares / (1 - math.ldexp(4, -2 * sites)), -2 * sites)
    lasting = Scaled.sum_of([total, identity.times(Scaled(-2.0))]).times(share)
    mean = Mean(cone.strip, cone.input, cone.observable(), True, Reading(lasting).log_size)
    return {
        t: (
            Scaled.sum_of([lasting, each.value]).to_float() or 0.0,
            abs(each.value.to_float() or 0.0) * each.relative_error,
        )
        for t, each in readings(mean, depths, cutoff, allowance).items()
    }


@functools.lru_cache(maxsize=64)
def early_gate(ensemble: Ensemble, parameter: int) -> Operation | None:
    """Return a parameter's gate, if differentiating it only filters the monomials before a step."""
    layers = layers_to_hold(ensemble, parameter)
    if layers > _MOST_EARLY_LAYERS:
        return None
    if (place := place_of_parameter(ensemble, layers, parameter)) is None:
        return None
    operations = list(operations_of(ensemble, layers))
    gate, layer_start = operations[place], -len(ensemble.stages[0].layer_at(layers - 1))
    earlier = operations[:place][len(operations) + layer_start :]
    is_even = isinstance(gate, HaarGate) or (isinstance(gate, Rotation) and gate.is_uniform)
    is_first = all(set(each.modes) != set(gate.modes) for each in earlier)
    return gate if is_even and is_first and gate.chance == 1 else None


def differentiated(cone: Cone, gate: Operation, layers: int) -> Cone:
    """Return the rest of a circuit whose input has passed its first layers and the derivative."""
    strip, states = cone.strip, cone.strip.states
    sites = tuple(sorted(strip.modes.index(mode) for mode in gate.modes))
    *first, last = (strip.layer_at(index).gates for index in range(layers))
    place = next(index for index, each in enumerate(last) if each.sites == sites)
    basis = functools.reduce(np.kron, [BASIS[:, :states]] * len(sites))
    shares = _anticommuting(gate, [strip.modes[site] for site in sites])
    gates = [each for layer in first for each in layer] + last[:place]
    gates += [Gate(sites, basis.T * shares @ basis), *last[place:]]
    vector = product_of(cone.input, (0,) * states)
    vector.apply_all(gates, _EXACT)
    scale = 2 ** (vector.exponent / len(strip.modes))
    rest = replace(strip, layers=[strip.layer_at(layers + i) for i in range(strip.period)])
    return cone._replace(strip=rest, input=[each[0] * scale for each in vector.tensors])


def reaches(cone: Cone, gate: Operation, layers: int, t: int) -> bool:
    """Say whether O, going back from depth t, can meet a gate of the last of the first layers."""
    modes = cone.strip.modes
    if t < layers or not all(mode in modes for mode in gate.modes):
        return False
    wanted = tuple(sorted(modes.index(mode) for mode in gate.modes))
    reached = {site for digits, _ in cone.terms for site in digits}
    for index in reversed(range(layers - 1, t)):
        gates = [each.sites for each in cone.strip.layer_at(index).gates]
        for sites in reversed(gates[gates.index(wanted) :] if index < layers else gates):
            reached.update(() if reached.isdisjoint(sites) else sites)
        if not reached.isdisjoint(wanted):
            return True
    return False


def _anticommuting(gate: Operation, modes: Sequence[int]) -> Floats:
    """Return the chance that each monomial of these modes anticommutes with the generator."""
    numbers = np.arange(4 ** len(modes))
    if not isinstance(gate, Rotation):
        return anticommuting_share(weights_of(numbers), len(modes))
    bits = [2 * mode + side for mode in modes for side in (0, 1)][::-1]
    shared = weights_of(numbers & sum(2 ** bits.index(each) for each in gate.monomial))
    return (shared % 2).astype(float)
