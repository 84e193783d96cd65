"""One set of job keys, and the cases and points that it stands for."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.gates import zz
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case, Point
from dmg_dist.job.keys import MAX_DEPTH, SAMPLING_KEYS
from dmg_dist.job.quantities import ENTROPIES, QUANTITIES

_AXIS_DEFAULTS = {"k": (2,), "epsilon": (0.01,), "inverse": ("haar",)}


class Sweep:
    """Parsed keys. Lists multiply: every n with every theta, k, t and so on."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys = keys
        self.quantity: str = keys.get("quantity", "unitary")
        self._axes = QUANTITIES[self.quantity].axes
        self._protocol = PROTOCOLS[keys.get("protocol", "global")]
        self._settings = vars(self._protocol()).keys()
        self._dopant: Dopant = keys.get("dopant") or zz()
        if "n" not in keys:
            raise InputError("n: missing. Give the number of qubits, such as 16 or a list.")

    def uses(self, key: str) -> bool:
        always = ("quantity", "protocol", "n", "dopant", "lazy", "symmetrised", "group")
        if key == "theta":
            return self._dopant.theta is not None
        if key == "k" and self.quantity in ("purity", "glued_plan", "dopant"):
            return self.keys.get("k") == (2,)
        own = (*self._axes, *QUANTITIES[self.quantity].files, *self._settings)
        return ("t" if key == "tau" else key) in (*always, *SAMPLING_KEYS, *own)

    @property
    def case_count(self) -> int:
        return self._length("n") * self._length("theta")

    @property
    def point_count(self) -> int:
        return self.case_count * math.prod(map(self._length, (*self._axes, "tau")))

    def ensembles(self) -> Iterator[Ensemble]:
        settings = {key: self.keys[key] for key in self._settings if key in self.keys}
        variant = {key: self.keys.get(key, False) for key in ("lazy", "symmetrised")}
        angles = self.keys.get("theta", ()) if self.uses("theta") else ()
        for gate in [zz(theta) for theta in angles] or [self._dopant]:
            dopant = dataclasses.replace(gate, **variant)
            for n in self.keys["n"]:
                yield Ensemble(n, self._protocol(**settings), dopant, self.keys.get("group", "O"))

    def cases(self) -> Iterator[tuple[Case, list[Point]]]:
        files = {key: self.keys.get(key) for key in QUANTITIES[self.quantity].files}
        for ensemble in self.ensembles():
            grid = itertools.product(*(self._axis(axis, ensemble) for axis in self._axes))
            points = [Point(**dict(zip(self._axes, place, strict=True))) for place in grid]
            yield Case(self.quantity, ensemble, **files), points

    def depths(self, ensemble: Ensemble) -> list[int]:
        if "t" in self.keys:
            return sorted(self.keys["t"])
        if "tau" not in self.keys:
            raise InputError('t: missing. Give depths as t or as tau, such as tau = "0:2:0.25".')
        depths = sorted({int(tau * ensemble.depth_scale + 0.5) for tau in self.keys["tau"]})
        if depths[-1] > MAX_DEPTH:
            raise InputError(f"tau: it gives t = {depths[-1]:,}, over the limit of {MAX_DEPTH:,}.")
        return depths

    def _length(self, key: str) -> int:
        value = self.keys.get(key)
        return len(value) if isinstance(value, tuple) and self.uses(key) else 1

    def _axis(self, axis: str, ensemble: Ensemble) -> Sequence[Any]:
        if axis == "t":
            return self.depths(ensemble)
        if axis == "cut":
            return self._cuts(ensemble.n)
        if axis == "observable":
            return self._observables()
        if axis == "levels":
            return [self.keys.get("levels")]
        return self.keys.get(axis, _AXIS_DEFAULTS[axis])

    def _cuts(self, n: int) -> Sequence[int]:
        if n < 2:
            raise InputError(f"n: {self.quantity} needs two parts, so n >= 2.")
        cuts: Sequence[int] = self.keys.get("cut", [n // 2])
        if max(cuts) >= n:
            raise InputError(f"cut: {max(cuts)} leaves no qubit of {n}. Use 1 to {n - 1}.")
        return cuts

    def _observables(self) -> Sequence[str]:
        is_entropy = self.quantity == "entropy"
        names: Sequence[str] = self.keys.get(
            "observable", ENTROPIES if is_entropy else ["fidelity"]
        )
        for name in names:
            if (name in ENTROPIES) != is_entropy:
                wanted = " or ".join(ENTROPIES) if is_entropy else "fidelity or a monomial"
                raise InputError(f"observable: {self.quantity} takes {wanted}, not {name}.")
        return names
