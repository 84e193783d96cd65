"""What two Dask workers would gain on one step of the four-copy solver.

Steps follow one another, so only the blocks within a step can be shared out. The workers get their
best case: they hold the Kraus operators already, and only the vector travels.
"""

from collections.abc import Iterator

import numpy as np
from distributed import Client, LocalCluster

from benchmarks.harness import Figure, best_seconds
from dmg_dist.theory.global_.recoupling.channel import DopingChannel, block_decrement

WORKERS = 2


def share_of_step(channel: DopingChannel, vector: np.ndarray, worker: int) -> np.ndarray:
    blocks = channel.blocks(vector)
    own = zip(channel.updates[worker::WORKERS], blocks[worker::WORKERS], strict=True)
    changes = [block_decrement(i, block, [blocks[s] for s in i.sources]) for i, block in own]
    return np.concatenate([change.ravel() for change in changes])


def speedup(client: Client, n: int) -> float:
    addresses = list(client.nthreads())
    held = [
        client.submit(DopingChannel, n, 4, 0.5, workers=address, pure=False)
        for address in addresses
    ]
    channel = DopingChannel(n, 4, 0.5)
    vector = np.random.default_rng(0).normal(size=len(channel.haar))
    channel.confine(vector)

    def spread() -> list[np.ndarray]:
        sent = client.scatter(vector, broadcast=True, direct=True, hash=False)
        tasks = [
            client.submit(share_of_step, held[worker], sent, worker, workers=address, pure=False)
            for worker, address in enumerate(addresses)
        ]
        return client.gather(tasks, direct=True)

    blocks = channel.blocks(channel.decrement(vector))
    for worker, share in enumerate(spread()):
        expected = np.concatenate([block.ravel() for block in blocks[worker::WORKERS]])
        np.testing.assert_allclose(share, expected, atol=1e-12)
    return best_seconds(lambda: channel.decrement(vector), 2) / best_seconds(spread, 2)


def measure() -> Iterator[Figure]:
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=WORKERS, **options) as cluster, Client(cluster) as client:
        for n in (48, 192):
            yield Figure(f"two workers over one process, n = {n}", speedup(client, n), "x")
