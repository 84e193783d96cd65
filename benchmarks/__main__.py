"""Run benchmarks by name, or all of them: `python -m benchmarks [NAME ...]`.

A benchmark is a module here with a function `measure()` that yields figures. Each has a process
of its own, so that it inherits no memory or warm cache, and its failure does not stop the rest.
"""

import multiprocessing
import os
import sys
import time
from importlib import import_module
from pathlib import Path

_LONGEST = "four_copy_largest"


def known_names() -> list[str]:
    """Return the benchmarks with the longest last, so that stopping it loses no other."""
    files = Path(__file__).parent.glob("*.py")
    names = [file.stem for file in files if "\ndef measure(" in file.read_text()]
    return sorted(names, key=lambda name: (name == _LONGEST, name))


def run(name: str) -> None:
    """Print a benchmark's figures, and exit with 1 if one of them misses its target."""
    missed = False
    for figure in import_module(f"benchmarks.{name}").measure():
        print(figure, flush=True)
        missed |= figure.missed
    sys.exit(int(missed))


def main(names: list[str]) -> int:
    # Before numpy loads, and for the peers too: every comparison is on one thread.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "QULACS", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    known = known_names()
    if unknown := set(names) - set(known):
        print(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(known)}.", file=sys.stderr)
        return 2
    failed = []
    for name in names or known:
        print(f"== {name}", flush=True)
        started = time.monotonic()
        process = multiprocessing.get_context("fork").Process(target=run, args=(name,))
        process.start()
        process.join()
        print(f"({time.monotonic() - started:.0f} s)", flush=True)
        failed += [name] if process.exitcode else []
    print(f"Missed a target or failed: {', '.join(failed)}." if failed else "All targets are met.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
