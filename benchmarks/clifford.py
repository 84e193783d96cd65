"""`clifford` through `dmg submit`, against stim on ready tableaus and ready circuits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import stim

from benchmarks.avx2 import with_avx2
from benchmarks.harness import Figure, best_seconds, require_agreement
from benchmarks.in_process import draws
from benchmarks.service import samples_per_second
from dmg_dist.circuits.drawing import clifford_tableau
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.export import circuit_text
from dmg_dist.circuits.protocols import Localized
from dmg_dist.circuits.shadow_states import majoranas_in
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.purity import stabilizer_entropies
from dmg_dist.samplers.clifford.rank_tiled import tiled_rank
from dmg_dist.samplers.lanes import LANES, aligned_zeros
from dmg_dist.samplers.tableau import readout

# From tau = 1 on nearly every row is in play, so no value is cheaper than a generic one.
LATE_DEPTHS, DEPTH_COUNT = "1:2:0.0625", 17


def nullity(tableau: Any) -> int:
    """Return d of `clifford` for a signed tableau, by the product's own rank kernel."""
    n = len(tableau)
    gammas = [stim.PauliString(("Z" * (i // 2) + "XY"[i % 2]).ljust(n, "_")) for i in range(2 * n)]
    bits = majoranas_in([tableau(gamma) for gamma in gammas]) ^ np.eye(2 * n, dtype=bool)
    rows = np.packbits(np.pad(bits, ((0, LANES), (0, -2 * n % 64))), 1, "little").view(np.uint64)
    words, tiles = rows.shape[1], aligned_zeros(rows.size)
    tiles[:] = rows.reshape(-1, LANES, words).swapaxes(1, 2).ravel()
    return 2 * n - int(tiled_rank(tiles, 2 * n, words, aligned_zeros(LANES * words)))


def stim_seconds(n: int) -> float:
    """Time Bell pairs and postselection, once each trace is 0 or 2^d for our d."""
    rng = np.random.default_rng(n)
    # Products of a few circuits are as generic as deep ones, and far cheaper to draw.
    factors = [clifford_tableau(Ensemble(n), min(n, 32), rng) for _ in range(4)]
    tableaus = [factors[0]]
    for choice in rng.integers(4, size=n // 8 + (40 if n <= 256 else 4)):
        tableaus.append(tableaus[-1].then(factors[choice]))
    tableaus = tableaus[n // 8 :]
    powers = [readout.log2_squared_trace(tableau) for tableau in tableaus]
    for tableau, power in zip(tableaus, powers, strict=True):
        if power is not None:
            require_agreement(f"log2 |Tr|^2, n = {n}", nullity(tableau), power, 0)
    seconds = best_seconds(lambda: list(map(readout.log2_squared_trace, tableaus)), 1)
    return seconds / len(tableaus)


def trace_seconds(n: int) -> float:
    return 1 / (DEPTH_COUNT * samples_per_second(method="clifford", n=n, tau=LATE_DEPTHS))


def trace_figures(n: int) -> Iterator[Figure]:
    peer, ours, name = stim_seconds(n), trace_seconds(n), f"one trace value, n = {n}"
    yield Figure(name, 1e6 * ours, "us")
    yield from with_avx2(name, "us", 1e6 * ours, lambda: 1e6 * trace_seconds(n))
    yield Figure(f"stim, n = {n}", 1e6 * peer, "us")
    yield Figure(f"speed-up, n = {n}", peer / ours, "x", at_least=1000 if n == 64 else None)
    if n == 64:
        alone = 1 / samples_per_second(method="clifford", n=n, t=n)
        yield Figure("speed-up with a trajectory for each value, n = 64", peer / alone, "x")
        for k in (2, 3):
            gain = variance_ratio(n, k) * peer / ours
            yield Figure(f"variance x time against the paper's, k = {k}, t = n = 64", gain, "x")


def variance_ratio(n: int, k: int) -> float:
    """|Tr|^(2k) is 2^(kd) with chance 2^-d, so the nullities give both variances."""
    case, point = Case("unitary", Ensemble(n)), Point(n, 2)
    weights = 4 * (1 + draws("clifford", case, [point], 10**6)[0])
    mean = (weights ** (k - 1)).mean()
    return float(((weights ** (2 * k - 1)).mean() - mean**2) / (weights ** (k - 1)).var())


def brickwork_figures(n: int = 64, t: int = 4096) -> Iterator[Figure]:
    """Each of stim's own gates counts as one, though a matchgate takes several of them."""
    ensemble, depth = Ensemble(n, Localized()), 64
    texts = (circuit_text(ensemble, depth, seed=seed, format="stim") for seed in range(24))
    circuits = list(map(stim.Circuit, texts))
    states = (readout.TableauState(circuit.to_tableau()) for circuit in circuits)
    theirs = [stabilizer_entropies(state, n // 2)[0] for state in states]
    case, point = Case("entropy", ensemble), Point(depth, cut=n // 2, observable="renyi2")
    entropies = (1 + draws("clifford", case, [point], 10**4)[0]) * (n // 2 - 1)
    require_agreement("entropy", entropies.mean(), np.mean(theirs), entropies.std() / 24**0.5)
    ready = sum(circuits, stim.Circuit())
    gates = sum(len(instruction.target_groups()) for instruction in ready)
    peer = 1e9 * best_seconds(lambda: stim.TableauSimulator().do_circuit(ready)) / gates

    def nanoseconds() -> float:
        return 1e9 / (n * t * samples_per_second(method="clifford", protocol="localized", n=n, t=t))

    name, ours = f"one brickwork gate, n = {n}", nanoseconds()
    yield Figure(name, ours, "ns")
    yield from with_avx2(name, "ns", ours, nanoseconds)
    yield Figure(f"one gate in stim, n = {n}", peer, "ns")
    yield Figure(f"brickwork speed-up, n = {n}", peer / ours, "x", at_least=5)


def measure() -> Iterator[Figure]:
    for n in (16, 64, 256, 1024):
        yield from trace_figures(n)
    yield from brickwork_figures()
