"""The Arnoldi method, which reduces a large linear map to a small matrix around one vector."""

from collections.abc import Callable, Iterator

import numpy as np

from dmg_dist.numerics.arrays import Numbers

Map = Callable[[Numbers], Numbers]


def arnoldi(
    apply: Map, start: Numbers, most_steps: int, *, closed: float, project: Map | None = None
) -> Iterator[Numbers]:
    """Yield the map in an orthonormal basis of `start` and its images, one more at each step.

    Args:
        apply: The map. It must keep the type of the vector's numbers.
        start: The first basis vector, of any length.
        most_steps: The size of the last matrix, unless the space closes before.
        closed: A new direction this much shorter than its image is taken for a rounding error.
        project: Removes what rounding adds outside the space in which the map is wanted.
    """
    basis, matrix = (start / np.linalg.norm(start))[None], np.zeros((1, 1), start.dtype)
    for size in range(1, most_steps + 1):
        known = basis[:size]
        image = apply(known[-1])
        length = np.linalg.norm(image)
        # The second pass removes what rounding left of the first.
        for _ in range(2):
            overlaps = (known @ image.conj()).conj()
            matrix[:, -1] += overlaps
            image = image - overlaps @ known
            image = project(image) if project else image
        yield matrix
        rest = np.linalg.norm(image)
        if rest <= closed * length or size == most_steps:
            return
        if size == len(basis):
            # Memory is taken only as rows are written.
            basis = np.empty((min(4 * size, most_steps), len(start)), start.dtype)
            basis[:size] = known
        basis[size] = image / rest
        matrix = np.pad(matrix, (0, 1))
        matrix[-1, -2] = rest
