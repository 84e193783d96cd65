"""One set of job keys, and the cases and points that it stands for."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.groups import GROUPS
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import PROTOCOLS, OwnCircuit, Protocol
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.keys import ENSEMBLE_KEYS, KEYS, SAMPLING_KEYS, ParsedKeys
from dmg_dist.job.keywords import MAX_DEPTH
from dmg_dist.job.misfits import Misfit
from dmg_dist.job.operation_tables import check_dopant
from dmg_dist.job.own_quantity import label_of
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.records.row import Row

PROTOCOL_KEYS = {key for protocol in PROTOCOLS.values() for key in protocol.job_keys()}
# The keys that say how each use of the dopant is drawn, and all that describe it.
_DRAWING_KEYS = ("chance", "lazy", "symmetrised")
DOPANT_KEYS = ("dopant", "theta", *_DRAWING_KEYS)


class Sweep:
    """One set of job keys, which stands for every combination of their values.

    The keys of the ensemble that sweep, such as n and theta, give its cases. Each k, t and so on
    gives a point of a case.

    Attributes:
        keys: The keys as parsed. They may include some that this sweep has no use for.
        quantity: What is computed.
    """

    def __init__(self, keys: ParsedKeys) -> None:
        self.keys = _completed(keys)
        self.quantity: Quantity = keys.get("quantity", UNITARY)
        self._axes = self.quantity.axes
        self._protocol = PROTOCOLS[self.keys.get("protocol", "global")]
        self._own_circuits: dict[int, OwnCircuit | InputError] = {}

    def uses(self, key: str) -> bool:
        """Return whether a key has a meaning for this quantity, protocol and dopant."""
        if key in DOPANT_KEYS and not self.has_dopant:
            return False
        if key == "theta":
            return self.keys.get("dopant", zz()).theta is not None
        if key == "k" and self.quantity.is_two_copy:
            return self.keys.get("k") == (2,)
        if key in PROTOCOL_KEYS:
            return key in self._protocol.job_keys()
        own = ("quantity", *self._axes, *self.quantity.state_keys)
        return ("t" if key == "tau" else key) in (*ENSEMBLE_KEYS, *SAMPLING_KEYS, *own)

    @functools.cached_property
    def has_dopant(self) -> bool:
        """False only for a user's circuit that has no dopant among its operations, at any n."""
        return "circuit" not in self.keys or any(
            isinstance(circuit, InputError)
            or any(each.doping for layer in circuit.stage.layers for each in layer)
            for circuit in map(self._own_circuit, self.keys["n"])
        )

    @property
    def case_count(self) -> int:
        """The number of cases, found without building them."""
        return math.prod(map(self._value_count, ENSEMBLE_KEYS))

    @property
    def point_count(self) -> int:
        """The number of points that the keys list, found without building them.

        Two values of tau count twice even if they give the same t, and a default counts once.
        """
        return self.case_count * math.prod(map(self._value_count, (*self._axes, "tau")))

    def ensembles(self) -> Iterator[Ensemble]:
        """Yield the ensemble of each case that fits. If none does, raise InputError."""
        return (case.ensemble for case in self._fitting_cases())

    def misfits(self) -> list[Misfit]:
        """Return each n that the protocol or state does not fit, and each impossible cut or k."""
        found = []
        for each in self._combinations:
            if isinstance(each, Misfit):
                found.append(each)
                continue
            n, labels = each.ensemble.n, each.labels()
            found += [Misfit({**labels, "k": k}, note) for k, note in self._refused_copies.items()]
            # Stores know these rows without the input state, on which no cut depends.
            labels = {"quantity": labels["quantity"], **each.ensemble.labels()}
            for cut in self.keys.get("cut", ()) if self.uses("cut") else ():
                if cut > n:
                    note = f"cut: {cut} is more than the {n} qubits. Use 0 to {n}."
                    found.append(Misfit({**labels, "cut": cut}, note))
        return found

    def cases(self) -> Iterator[tuple[Case, list[Point]]]:
        """Yield each case with its points."""
        cases = self._fitting_cases()
        if self.uses("cut") and min(self.keys.get("cut", [0])) > max(c.ensemble.n for c in cases):
            raise InputError(self.misfits()[-1].note)
        if self._refused_copies and len(self._refused_copies) == self._value_count("k"):
            raise InputError(next(iter(self._refused_copies.values())))
        for case in cases:
            grid = itertools.product(*(self._axis_values(a, case.ensemble) for a in self._axes))
            points = [Point(**dict(zip(self._axes, place, strict=True))) for place in grid]
            if points := [point for point in points if point.k not in self._refused_copies]:
                yield case, points

    def depths(self, protocol: Protocol, n: int) -> list[int]:
        """Return the depths t in ascending order, whether they were given as t or as tau."""
        if "t" in self.keys:
            return sorted(self.keys["t"])
        if "tau" not in self.keys:
            raise InputError('t: missing. Give depths as t or as tau, such as tau = "0:2:0.25".')
        depths = sorted({protocol.depth_at(tau, n) for tau in self.keys["tau"]})
        if depths[-1] > MAX_DEPTH:
            raise InputError(f"tau: it gives t = {depths[-1]:,}, over the limit of {MAX_DEPTH:,}.")
        return depths

    def _fitting_cases(self) -> list[Case]:
        if fitting := [each for each in self._combinations if isinstance(each, Case)]:
            return fitting
        raise InputError(self.misfits()[0].note)

    @functools.cached_property
    def _combinations(self) -> list[Case | Misfit]:
        """The case of each combination of the ensemble's keys, or the reason why there is none."""
        # The keys that are declared first, and so n, vary fastest.
        names = [key for key in reversed(ENSEMBLE_KEYS) if key in self.keys and self.uses(key)]
        lists = [self.keys[key] if KEYS[key].sweeps else [self.keys[key]] for key in names]
        return [self._case(dict(zip(names, one, strict=True))) for one in itertools.product(*lists)]

    def _case(self, chosen: ParsedKeys) -> Case | Misfit:
        """Return the case that has one value of each of the ensemble's keys."""
        n, gate = chosen["n"], zz(chosen["theta"]) if "theta" in chosen else chosen.get("dopant")
        drawing = {key: chosen[key] for key in _DRAWING_KEYS if key in chosen}
        dopant = dataclasses.replace(gate or zz(), **drawing)
        try:
            if "circuit" not in chosen:
                protocol = self._protocol(**{k: v for k, v in chosen.items() if k in PROTOCOL_KEYS})
            elif isinstance(circuit := self._own_circuit(n), InputError):
                raise circuit
            else:
                check_dopant(circuit.stage, dopant)
                protocol = circuit
            group, floquet = GROUPS[chosen.get("group", "O")], chosen.get("floquet", False)
            ensemble = Ensemble(n, protocol, dopant, group, floquet)
            return Case(self.quantity, ensemble, **self.quantity.states_of(self.keys, n))
        except InputError as error:
            labels: Row = {"quantity": label_of(self.quantity), "protocol": self._protocol.name}
            labels |= {"n": n, "dopant": dopant.name, "theta": dopant.theta}
            return Misfit(labels, str(error))

    def _own_circuit(self, n: int) -> OwnCircuit | InputError:
        """Return the user's circuit on n qubits, or why there is none. It is read only once."""
        if n not in self._own_circuits:
            read = functools.partial(self.keys["circuit"].protocol, n)
            depth_keys = self.keys if self.uses("t") else {}
            try:
                circuit = read(max(depth_keys.get("t", [1])))
                if "tau" in depth_keys:
                    circuit = read(self.depths(circuit, n)[-1])
                if self.keys.get("floquet") and len(circuit.stage.layers) > 1:
                    raise InputError(
                        f"floquet: it repeats the first layer, but at n = {n} the circuit's layers "
                        "differ. Give one whole period as a single list of operations."
                    )
            except InputError as error:
                circuit = error
            self._own_circuits[n] = circuit
        return self._own_circuits[n]

    @functools.cached_property
    def _refused_copies(self) -> dict[int, str]:
        """Each k at which the quantity has no meaning, with the reason."""
        asked = self.keys.get("k", ()) if "k" in self._axes else ()
        return {k: note for k in asked if (note := self.quantity.refusal(Point(k=k)))}

    def _value_count(self, key: str) -> int:
        is_list = key in self.keys and KEYS[key].metavar == "LIST"
        return len(self.keys[key]) if is_list and self.uses(key) else 1

    def _axis_values(self, axis: str, ensemble: Ensemble) -> Sequence[Any]:
        if axis == "t":
            return self.depths(ensemble.protocol, ensemble.n)
        if axis == "cut":
            return [cut for cut in self.keys.get("cut", [ensemble.n // 2]) if cut <= ensemble.n]
        if axis == "observable":
            return self.quantity.observables(self.keys.get(axis, ()))
        given = self.keys.get(axis, KEYS[axis].default)
        return given if isinstance(given, tuple) else [given]


def _completed(keys: ParsedKeys) -> ParsedKeys:
    """Add the keys that others imply, and refuse those that contradict each other."""
    if "circuit" in keys:
        for key, implied in {"protocol": OwnCircuit.name, "group": "SO"}.items():
            if keys.get(key, implied) != implied:
                raise InputError(
                    f"{key}: your own circuit is taken as given, with the {key} {implied}, not "
                    f"{keys[key]}. Remove {key}, or remove circuit."
                )
            keys = keys | {key: implied}
    elif keys.get("protocol") == OwnCircuit.name:
        raise InputError("circuit: missing. This protocol needs a list of operations.")
    if "chance" in keys and keys.get("lazy"):
        raise InputError("chance: lazy is given too, which is a chance of 1/2. Keep one of them.")
    if "n" in keys:
        return keys
    for key in ("graph", "state", "circuit"):
        if key in keys and keys[key].size:
            return keys | {"n": (keys[key].size,)}
    raise InputError("n: missing. Give the number of qubits, such as 16 or a list.")
