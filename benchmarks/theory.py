"""`dmg predict` at large sizes, start-up included."""

from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Figure, seconds_of
from benchmarks.service import dmg

CURVE = "--tau=0:2:0.02"
COMMANDS = {
    "unitary 2-frame curve, n = 10^4": (f"-n1e4 {CURVE}", 5),
    "state 2-frame curve, n = 10^4": (f"--quantity=state -n1e4 {CURVE}", 5),
    "purity curve, n = 10^4": (f"--quantity=purity -n1e4 {CURVE}", 5),
    "gap, n = 10^6": ("--quantity=gap -n1e6", 5),
    "design time, n = 1000": ("--quantity=design_time -n1000", 60),
    "state 3-frame curve, n = 250": (f"--quantity=state -k3 -n250 {CURVE}", 60),
    "unitary 3-frame curve, n = 40": (f"-k3 -n40 {CURVE}", None),
    "three-copy spectrum, n = 100": ("--quantity=spectrum -k3 -n100", None),
}


def measure() -> Iterator[Figure]:
    for name, (flags, allowed) in COMMANDS.items():
        seconds = seconds_of(partial(dmg, "predict", *flags.split()))
        yield Figure(name, seconds, "s", at_most=allowed)
