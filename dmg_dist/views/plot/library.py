"""Importing matplotlib, whose import reads the user's settings and fails on broken ones."""

import os
import sys
from contextlib import suppress

from dmg_dist.errors import InputError


def import_matplotlib() -> None:
    """Import matplotlib, whatever MPLBACKEND says: writing a file needs no backend.

    A notebook's kernel hands that variable to the commands that it starts, and it may name a
    backend that only the kernel's own environment has.
    """
    if "matplotlib" in sys.modules:
        return
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    except (OSError, ValueError) as error:
        raise InputError(
            f"matplotlib cannot read its settings: {error}. Save your matplotlibrc as UTF-8, or "
            "move it away. It is in this folder, at MATPLOTLIBRC, or in ~/.config/matplotlib."
        ) from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
