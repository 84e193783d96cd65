"""`probe` through `dmg submit`, against 2n products with a scipy CSR matrix."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.avx2 import with_avx2
from benchmarks.harness import Figure, best_seconds, require_agreement
from benchmarks.in_process import draws
from benchmarks.service import run_job, samples_per_second
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.theory.global_.three_copy import Region
from dmg_dist.theory.global_.three_copy.local_generator import zz_generator

PEER_PROBES = 8


def transfer_matrix(n: int) -> Any:
    """Return C, with the sites of each class side by side for the peer's cache."""
    region, local, base = Region(n), zz_generator(), 2 * n + 1
    sites = np.concatenate([p for parity in np.ndindex(2, 2, 2) for p in region.planes(parity)])
    digits = np.array([0, base**2, base, 1])
    position = np.zeros(base**3, dtype=np.int32)
    position[sites @ digits] = np.arange(len(sites))
    entries = local.columns(sites)
    columns, shifts = np.nonzero(entries)
    rows = position[(sites[columns] + local.shifts[shifts]) @ digits]
    generator = sparse.csr_array((entries[columns, shifts], (rows, columns.astype(np.int32))))
    return sparse.eye_array(len(sites), format="csr") - generator


def peer_figures(n: int, ours: float) -> Iterator[Figure]:
    """The peer multiplies one probe at a time or eight, whichever is faster."""
    matrix = transfer_matrix(n)
    block = np.random.default_rng(0).choice([-1.0, 1.0], (matrix.shape[0], PEER_PROBES))
    single = block[:, 0].copy()
    products = best_seconds(lambda: matrix @ single), best_seconds(lambda: matrix @ block) / 8
    peer = 2 * n * min(products)
    for _ in range(n // 8):
        block = matrix @ block
    theirs = (block**2).sum(axis=0)
    own = draws("probe", Case("unitary", Ensemble(n)), [Point(n // 8, 3), Point(n, 3)], 200)
    error = theirs.std(ddof=1) / PEER_PROBES**0.5
    require_agreement(f"F3, n = {n}", 24 * (1 + own[0].mean()), theirs.mean(), 1.5 * error)
    yield Figure(f"scipy, n = {n}", 1e3 * peer, "ms")
    yield Figure(f"speed-up, n = {n}", peer / ours, "x", at_least=40 if n == 64 else None)
    if n == 64:
        # A plain probe's variance is 2 Tr C^(4t) less the diagonal's part, which is small.
        plain = 2 * 24 * (1 + draws("probe", Case("unitary", Ensemble(n)), [Point(2 * n, 3)], 8))
        gain = plain.mean() * peer / (24**2 * own[1].var() * ours)
        yield Figure("variance x time against the paper's, t = n = 64", gain, "x")


def probe_milliseconds(n: int, limit: float) -> float:
    return 1e3 / samples_per_second(method="probe", k=3, n=n, t=f"0:{2 * n}:1", time_limit=limit)


def measure() -> Iterator[Figure]:
    for n, limit in ((32, 10), (64, 10), (128, 12)):
        timed = partial(probe_milliseconds, n, limit)
        name, ours = f"one probe of all depths to t = 2n, n = {n}", timed()
        yield Figure(name, ours, "ms")
        yield from with_avx2(name, "ms", ours, timed)
        yield from peer_figures(n, ours / 1e3)
    yield from large_figures()


def large_figures() -> Iterator[Figure]:
    """Start-up is included: these runs have too few batches to time from the first result on."""
    for n, probes in ((250, 48), (500, 16)):
        run = run_job(method="probe", k=3, n=n, tau="0:2:0.02", samples=probes, workers=1)
        yield Figure(f"one probe, n = {n}", run.seconds / probes, "s")
        limit = {250: 1, 500: 4}[n]
        yield Figure(f"a worker's memory, n = {n}", run.worker_bytes / 2**30, "GiB", at_most=limit)
    (row,) = run_job(method="probe", k=3, n=24, t=24, samples=200).rows
    yield Figure("error of 200 probes, t = n = 24", 100 * row["precision"], "%", at_most=3)
