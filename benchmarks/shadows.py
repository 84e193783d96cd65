"""`shadows.estimate` against the plain method, which goes through the snapshots one by one.

Both estimate all monomials of weights 2 and 4 from the same bits, after Clifford matchgates without
dopants. The plain method is handed each circuit as a signed permutation, and gives means alone. Our
time includes drawing the circuits again from their seed, the error bars, and the table.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Figure, best_seconds, seconds_of
from dmg_dist import shadows
from dmg_dist.circuits.drawing import draw_circuit
from dmg_dist.circuits.matchgates import clifford_images

WEIGHTS = (2, 4)


def pulled_back(circuits: shadows.Circuits, index: int) -> tuple[list[int], list[int]]:
    """Return U^dagger g_b U = signs[b] g_(sources[b]) for one circuit."""
    rng = np.random.default_rng(circuits.seed_of(index))
    monomial, (gate,) = draw_circuit(circuits.ensemble, 0, rng, clifford_images)
    signs = np.sign(gate.action) * (-1) ** (monomial.sum() - monomial)
    sources = np.argsort(abs(gate.action))
    return sources.tolist(), signs[sources].tolist()


def plain_estimates(permutations: list, bits: list[list[int]]) -> dict[tuple[int, ...], float]:
    """For each snapshot, find the monomial behind each product of Zs, and add its sign to it."""
    n = len(bits[0])
    totals = {m: 0 for w in WEIGHTS for m in itertools.combinations(range(2 * n), w)}
    products = [
        (qubits, [2 * qubit + side for qubit in qubits for side in (0, 1)])
        for weight in WEIGHTS
        for qubits in itertools.combinations(range(n), weight // 2)
    ]
    for (sources, signs), outcome in zip(permutations, bits, strict=True):
        for qubits, majoranas in products:
            factors = [sources[majorana] for majorana in majoranas]
            swaps = sum(a > b for a, b in itertools.combinations(factors, 2))
            ones = sum(outcome[qubit] for qubit in qubits)
            sign = math.prod(signs[majorana] for majorana in majoranas)
            totals[tuple(sorted(factors))] += -sign if (swaps + ones) % 2 else sign
    scale = {w: math.comb(2 * n, w) / math.comb(n, w // 2) / len(bits) for w in WEIGHTS}
    return {monomial: total * scale[len(monomial)] for monomial, total in totals.items()}


def compare(n: int, count: int, at_least: float | None) -> Iterator[Figure]:
    circuits, rng = shadows.draw(n=n, t=0, count=count, seed=1), np.random.default_rng(1)
    permutations = [pulled_back(circuits, index) for index in range(count)]
    # The maximally mixed state: neither method's time depends on the bits.
    bits = rng.integers(2, size=(count, n)).tolist()
    ours = partial(shadows.estimate, circuits, np.array(bits), degree=4, inverse="exact")
    plain: dict[tuple[int, ...], float] = {}
    plain_seconds = seconds_of(lambda: plain.update(plain_estimates(permutations, bits)))
    np.testing.assert_allclose(ours().value, list(plain.values()), atol=1e-9)
    seconds, case = best_seconds(ours, repeats=2), f"n = {n}, {count} snapshots"
    yield Figure(f"all monomials to degree 4, {case}", seconds, "s")
    yield Figure(f"the plain method, {case}", plain_seconds, "s")
    yield Figure(f"speed-up over the plain method, {case}", plain_seconds / seconds, "x", at_least)


def measure() -> Iterator[Figure]:
    yield from compare(4, 200, None)
    yield from compare(16, 100_000, 10)
