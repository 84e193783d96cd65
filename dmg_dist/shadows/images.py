"""Where each circuit of a set of shadow circuits takes each Majorana."""

from collections.abc import Iterator

from dmg_dist.circuits.images import ImageReader
from dmg_dist.circuits.paulis import Paulis
from dmg_dist.shadows.circuits import Circuits
from dmg_dist.shadows.streams import uniform_streams


def image_blocks(circuits: Circuits) -> Iterator[tuple[range, Paulis]]:
    """Yield ranges of circuits, each with U g U^dagger as images[circuit, Majorana]."""
    reader = ImageReader(circuits.ensemble, circuits.t)
    for first in range(0, len(circuits), reader.block_size):
        block = range(first, min(first + reader.block_size, len(circuits)))
        seed = circuits.seed_of(first)
        images, _ = reader.read(uniform_streams(range(seed, seed + len(block)), reader.longest))
        yield block, images
