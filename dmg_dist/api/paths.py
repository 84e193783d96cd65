"""Paths as the functions of the Python interface take them."""

import os
from collections.abc import Sequence

PathLike = str | os.PathLike[str]


def as_paths(paths: PathLike | Sequence[PathLike]) -> Sequence[PathLike]:
    """Return several paths as they are, and a single one in a list."""
    return [paths] if isinstance(paths, str | os.PathLike) else paths
