"""Run benchmarks by name, or all of them: `python -m benchmarks [NAME ...]`.

A benchmark is a module here with a function `measure()` that yields figures.
"""

import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path


def main(names: list[str]) -> int:
    # Before numpy loads, and for the peers too: every comparison is on one thread.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "QULACS", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    folder = Path(__file__).parent
    known = [
        module.name
        for module in pkgutil.iter_modules([str(folder)])
        if not module.ispkg and "\ndef measure(" in (folder / f"{module.name}.py").read_text()
    ]
    if unknown := set(names) - set(known):
        print(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(known)}.", file=sys.stderr)
        return 2
    missed = 0
    for name in names or known:
        print(f"== {name}", flush=True)
        for figure in import_module(f"benchmarks.{name}").measure():
            print(figure, flush=True)
            missed += figure.missed
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
