"""One set of job keys, and the cases and points that it stands for."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.groups import GROUPS
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import PROTOCOLS, Protocol
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.keys import MAX_DEPTH, SAMPLING_KEYS
from dmg_dist.job.misfits import Misfit
from dmg_dist.job.parsed_keys import ParsedKeys
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.entropy import ENTROPIES
from dmg_dist.job.state_keys import shadow_circuit
from dmg_dist.records.row import Row

_AXIS_DEFAULTS = {"k": (2,), "epsilon": (0.01,), "inverse": ("haar",)}


class Sweep:
    """One set of job keys, which stands for every combination of their values.

    Each n and theta gives a case, and each k, t and so on gives a point of that case.

    Attributes:
        keys: The keys as parsed. They may include some that this sweep has no use for.
        quantity: The name of what is computed.
    """

    def __init__(self, keys: ParsedKeys) -> None:
        if "circuit" in keys:
            keys = {"protocol": "circuit", "group": "SO", **keys}
        self.keys = keys
        self.quantity = keys.get("quantity", "unitary")
        self._axes = QUANTITIES[self.quantity].axes
        self._protocol = PROTOCOLS[keys.get("protocol", "global")]
        self._protocol_keys = self._protocol.job_keys()
        self._dopant = keys.get("dopant") or zz()
        if "n" not in keys and "graph" in keys and keys["graph"].size:
            self.keys = keys = {**keys, "n": (keys["graph"].size,)}
        if "n" not in keys and "state" in keys and keys["state"].size:
            self.keys = keys = {**keys, "n": (keys["state"].size,)}
        if "n" not in keys and "circuit" in keys and keys["circuit"].size:
            self.keys = keys = {**keys, "n": (keys["circuit"].size,)}
        if "n" not in keys:
            raise InputError("n: missing. Give the number of qubits, such as 16 or a list.")

    def uses(self, key: str) -> bool:
        """Return whether a key has a meaning for this quantity, protocol and dopant."""
        always = ("quantity", "protocol", "n", "dopant", "lazy", "symmetrised", "group")
        if key in ("chance", "floquet"):
            return True
        if key == "theta":
            return self._dopant.theta is not None
        if key == "k" and self.quantity in ("purity", "glued_plan", "dopant"):
            # These are two-copy quantities, so k = 2 is harmless and any other k is refused.
            return self.keys.get("k") == (2,)
        own = (*self._axes, *QUANTITIES[self.quantity].state_keys, *self._protocol_keys)
        return ("t" if key == "tau" else key) in (*always, *SAMPLING_KEYS, *own)

    @property
    def case_count(self) -> int:
        """The number of cases, found without building them."""
        return self._value_count("n") * self._value_count("theta")

    @property
    def point_count(self) -> int:
        """The number of points that the keys list, found without building them.

        Two values of tau count twice even if they give the same t, and a default counts once.
        """
        return self.case_count * math.prod(map(self._value_count, (*self._axes, "tau")))

    def ensembles(self) -> Iterator[Ensemble]:
        """Yield the ensemble of each theta and n that fits. If none does, raise InputError."""
        fitting = [each for each in self._combinations if isinstance(each, Ensemble)]
        if not fitting:
            raise InputError(self.misfits()[0].note)
        return iter(fitting)

    def misfits(self) -> list[Misfit]:
        """Return each n that the protocol or state does not fit, and each impossible cut or k."""
        found = []
        for each in self._combinations:
            if isinstance(each, Misfit):
                found.append(each)
                continue
            found += [
                Misfit({**self._case(each).labels(), "k": k}, note)
                for k, note in self._refused_copies.items()
            ]
            if self.uses("cut"):
                found += [
                    Misfit(
                        {"quantity": self.quantity, **each.labels(), "cut": cut},
                        f"cut: {cut} is more than the {each.n} qubits. Use 0 to {each.n}.",
                    )
                    for cut in self.keys.get("cut", ())
                    if cut > each.n
                ]
        return found

    def cases(self) -> Iterator[tuple[Case, list[Point]]]:
        """Yield each case with its points."""
        ensembles = list(self.ensembles())
        if self.uses("cut") and min(self.keys.get("cut", [0])) > max(e.n for e in ensembles):
            raise InputError(self.misfits()[-1].note)
        if self._refused_copies and len(self._refused_copies) == self._value_count("k"):
            raise InputError(next(iter(self._refused_copies.values())))
        for ensemble in ensembles:
            grid = itertools.product(*(self._axis_values(axis, ensemble) for axis in self._axes))
            points = [Point(**dict(zip(self._axes, place, strict=True))) for place in grid]
            if points := [point for point in points if point.k not in self._refused_copies]:
                yield self._case(ensemble), points

    def depths(self, ensemble: Ensemble) -> list[int]:
        """Return the depths t in ascending order, whether they were given as t or as tau."""
        if "t" in self.keys:
            return sorted(self.keys["t"])
        if "tau" not in self.keys:
            raise InputError('t: missing. Give depths as t or as tau, such as tau = "0:2:0.25".')
        depths = sorted({ensemble.protocol.depth_at(tau, ensemble.n) for tau in self.keys["tau"]})
        if depths[-1] > MAX_DEPTH:
            raise InputError(f"tau: it gives t = {depths[-1]:,}, over the limit of {MAX_DEPTH:,}.")
        return depths

    @functools.cached_property
    def _combinations(self) -> list[Ensemble | Misfit]:
        """The ensemble of each theta and n, or the reason why there is none."""
        settings = {key: value for key, value in self.keys.items() if key in self._protocol_keys}
        lazy, symmetrised = self.keys.get("lazy", False), self.keys.get("symmetrised", False)
        angles = self.keys.get("theta", ()) if self.uses("theta") else ()
        group, floquet = GROUPS[self.keys.get("group", "O")], self.keys.get("floquet", False)
        found: list[Ensemble | Misfit] = []
        for gate in [zz(theta) for theta in angles] or [self._dopant]:
            dopant = dataclasses.replace(gate, lazy=lazy, symmetrised=symmetrised)
            dopant = dataclasses.replace(dopant, chance=self.keys.get("chance"))
            for n in self.keys["n"]:
                try:
                    protocol: Protocol
                    if "circuit" in self.keys:
                        protocol = self.keys["circuit"].protocol(n, max(self.keys.get("t", [1])))
                    else:
                        protocol = self._protocol(**settings)
                    found.append(self._case(Ensemble(n, protocol, dopant, group, floquet)).ensemble)
                except InputError as error:
                    labels: Row = {"quantity": self.quantity, "n": n}
                    labels["protocol"] = self._protocol.name
                    labels |= {"dopant": dopant.name, "theta": dopant.theta}
                    found.append(Misfit(labels, str(error)))
        return found

    @functools.cached_property
    def _refused_copies(self) -> dict[int, str]:
        """Each k at which the quantity has no meaning, with the reason."""
        quantity = QUANTITIES[self.quantity]
        asked = self.keys.get("k", ()) if "k" in self._axes else ()
        return {k: note for k in asked if (note := quantity.refusal(Point(k=k)))}

    def _case(self, ensemble: Ensemble) -> Case:
        """Return the case of an ensemble, or raise InputError if the state does not fit it."""
        n, given = ensemble.n, self.keys.get("state") if self.uses("state") else None
        if self.quantity == "shadow":
            target = shadow_circuit(self.keys.get("target"), n)
            return Case(QUANTITIES[self.quantity], ensemble, shadow_circuit(given, n), target)
        return Case(
            QUANTITIES[self.quantity], ensemble, input_state=given.input_state(n) if given else None
        )

    def _value_count(self, key: str) -> int:
        value = self.keys.get(key)
        return len(value) if isinstance(value, tuple) and self.uses(key) else 1

    def _axis_values(self, axis: str, ensemble: Ensemble) -> Sequence[Any]:
        if axis == "t":
            return self.depths(ensemble)
        if axis == "cut":
            return [cut for cut in self.keys.get("cut", [ensemble.n // 2]) if cut <= ensemble.n]
        if axis == "observable":
            return self._observables()
        if axis == "levels":
            return [self.keys.get("levels")]
        return cast(Sequence[object], self.keys.get(axis, _AXIS_DEFAULTS[axis]))

    def _observables(self) -> Sequence[str]:
        is_entropy = self.quantity == "entropy"
        names = self.keys.get("observable", ENTROPIES if is_entropy else ("fidelity",))
        for name in names:
            if (name in ENTROPIES) != is_entropy:
                wanted = " or ".join(ENTROPIES) if is_entropy else "fidelity or a monomial"
                raise InputError(f"observable: {self.quantity} takes {wanted}, not {name}.")
        return names
