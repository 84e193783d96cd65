"""One set of job keys, and the cases and points that it stands for."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

from dmg_dist.circuits.conservation import check_input
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.groups import NUMBER_CONSERVING
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import PROTOCOLS, OwnCircuit, Protocol
from dmg_dist.errors import InputError
from dmg_dist.inputs.reading import Reading
from dmg_dist.job.case import Case
from dmg_dist.job.circuit_key import GivenCircuit, with_ranges
from dmg_dist.job.key_labels import label_of_value
from dmg_dist.job.keys import CASE_KEYS, ENSEMBLE_KEYS, KEYS, SAMPLING_KEYS, ParsedKeys
from dmg_dist.job.keywords import MAX_DEPTH
from dmg_dist.job.misfits import Misfit
from dmg_dist.job.operation_tables import check_dopant
from dmg_dist.job.own_quantity import label_of
from dmg_dist.job.particles_key import DETECTED, group_and_particles
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import ANTIFLATNESS, UNITARY, VARIANCE
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.subsystem import modes_of, point_fields
from dmg_dist.records.row import Row

PROTOCOL_KEYS = {key for protocol in PROTOCOLS.values() for key in protocol.job_keys()}
# The keys that say how each use of the dopant is drawn, and all that describe it.
_DRAWING_KEYS = ("chance", "lazy", "symmetrised")
DOPANT_KEYS = ("dopant", "theta", *_DRAWING_KEYS)
# The keys that may fix n, in the order in which they are asked.
_SIZED_KEYS = ("graph", "state", "circuit")
_CHANCE_AND_LAZY = "chance: lazy is given too, which is a chance of 1/2. Keep one of them."


class Sweep:
    """One set of job keys, which stands for every combination of their values.

    The keys of the ensemble and the input state give its cases. Each k, t and so on
    gives a point of a case.

    Attributes:
        lists: The keys as parsed, with a tuple for each that sweeps. They may include some that
            this sweep has no use for.
        quantity: What is computed.
    """

    def __init__(self, keys: ParsedKeys, read: Reading | None = None) -> None:
        self._read = read or Reading()
        self.lists = _completed(keys)
        self.quantity: Quantity = keys.get("quantity", UNITARY)
        # A quantity reads a subsystem as a cut, so either axis takes both keys.
        axes = ("cut" if axis == "subsystem" else axis for axis in self.quantity.axes)
        self._axes = tuple(dict.fromkeys(axes))
        self._protocols = self.lists.get("protocol", ("global",))
        self._own_circuits: dict[tuple[GivenCircuit, int], OwnCircuit | InputError] = {}

    @functools.cached_property
    def keys(self) -> ParsedKeys:
        """The same as `lists`, except that a lone graph, dopant and so on is not in a tuple."""
        lone = set(CASE_KEYS) - {"n", "theta"}
        return {k: v[0] if k in lone and len(v) == 1 else v for k, v in self.lists.items()}

    def uses(self, key: str) -> bool:
        """Return whether a key has a meaning for this quantity, and some protocol and dopant."""
        if key in DOPANT_KEYS and not self.has_dopant:
            return False
        if key == "theta":
            return any(dopant.theta is not None for dopant in self.lists.get("dopant", [zz()]))
        if key == "particles":
            return "U" in self.lists.get("group", ["U"])
        if key == "k" and self.quantity.is_two_copy:
            return self.lists.get("k") == (2,)
        if key in PROTOCOL_KEYS:
            return any(key in PROTOCOLS[name].job_keys() for name in self._protocols)
        own = ("quantity", *self._axes, *self.quantity.state_keys)
        return {"tau": "t", "subsystem": "cut"}.get(key, key) in (
            *ENSEMBLE_KEYS,
            *SAMPLING_KEYS,
            *own,
        )

    @functools.cached_property
    def has_dopant(self) -> bool:
        """False only for a user's circuits that have no dopant among their operations, at any n."""
        return "circuit" not in self.lists or any(
            isinstance(circuit := self._own_circuit(given, n), InputError)
            or any(each.doping for layer in circuit.stage.layers for each in layer)
            for given in self.lists["circuit"]
            for n in self.lists.get("n") or self._implied_sizes(given)
        )

    @functools.cached_property
    def swept(self) -> list[str]:
        """The keys of its cases that have several values."""
        return [key for key in CASE_KEYS if self._value_count(key) > 1]

    @property
    def case_count(self) -> int:
        """The number of cases, found without building them."""
        thetas = self._value_count("theta")
        dopants = self.lists.get("dopant", [zz()]) if self.has_dopant else [zz()]
        gates = sum(1 if dopant.theta is None else thetas for dopant in dopants)
        return gates * sum(
            math.prod(self._value_count(key) for key in names if key not in ("dopant", "theta"))
            for names in map(self._keys_with, self._protocols)
        )

    @property
    def point_count(self) -> int:
        """The number of points that the keys list, found without building them.

        Two values of tau count twice even if they give the same t, and a default counts once.
        """
        return self.case_count * math.prod(
            map(self._value_count, (*self._axes, "tau", "subsystem"))
        )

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
            for cut in self.lists.get("cut", ()) if self.uses("cut") else ():
                if cut > n:
                    note = f"cut: {cut} is more than the {n} qubits. Use 0 to {n}."
                    found.append(Misfit({**labels, "cut": cut}, note))
            for label in self.lists.get("subsystem", ()) if self.uses("cut") else ():
                if (last := modes_of(label)[-1]) >= n:
                    note = f"subsystem: {n} qubits have no mode {last}. Use modes 0 to {n - 1}."
                    found.append(Misfit(labels | cast(Row, point_fields(label)), note))
        return found

    def cases(self) -> Iterator[tuple[Case, list[Point]]]:
        """Yield each case with its points."""
        cases = self._fitting_cases()
        if self.uses("cut") and not any(self._axis_values("cut", c.ensemble) for c in cases):
            notes = [each.note for each in self.misfits()]
            raise InputError([n for n in notes if n.startswith(("cut:", "subsystem:"))][-1])
        if self._refused_copies and len(self._refused_copies) == self._value_count("k"):
            raise InputError(next(iter(self._refused_copies.values())))
        for case in cases:
            grid = itertools.product(*(self._axis_values(a, case.ensemble) for a in self._axes))
            points = [_point(dict(zip(self._axes, place, strict=True))) for place in grid]
            if points := [point for point in points if point.k not in self._refused_copies]:
                yield case, points

    def depths(self, protocol: Protocol, n: int) -> list[int]:
        """Return the depths t in ascending order, whether they were given as t or as tau."""
        if "t" in self.lists:
            return sorted(self.lists["t"])
        if "tau" not in self.lists:
            raise InputError('t: missing. Give depths as t or as tau, such as tau = "0:2:0.25".')
        depths = sorted({protocol.depth_at(tau, n) for tau in self.lists["tau"]})
        if depths[-1] > MAX_DEPTH:
            raise InputError(f"tau: it gives t = {depths[-1]:,}, over the limit of {MAX_DEPTH:,}.")
        return depths

    def _fitting_cases(self) -> list[Case]:
        if fitting := [each for each in self._combinations if isinstance(each, Case)]:
            return fitting
        raise InputError(self.misfits()[0].note)

    @functools.cached_property
    def _combinations(self) -> list[Case | Misfit]:
        """The case of each combination of the keys, or the reason why there is none."""
        found = [self._case(chosen) for name in self._protocols for chosen in self._choices(name)]
        # Two spellings may give one case, such as a count of doped edges and the same share.
        distinct = {each if isinstance(each, Case) else id(each): each for each in found}
        return list(distinct.values())

    def _keys_with(self, protocol: str) -> list[str]:
        """Return the given keys that tell one protocol's cases apart, the slowest to vary first."""
        others = {"protocol", *PROTOCOL_KEYS} - set(PROTOCOLS[protocol].job_keys())
        names = [key for key in reversed(CASE_KEYS) if key in self.lists and key not in others]
        return sorted(filter(self.uses, names), key=lambda key: {"theta": 1, "n": 2}.get(key, 0))

    def _choices(self, protocol: str) -> Iterator[ParsedKeys]:
        """Yield each way to choose one value of every key."""
        names = self._keys_with(protocol)
        outer = [key for key in names if key not in ("theta", "n")]
        for one in itertools.product(*(self.lists[key] for key in outer)):
            chosen = {"protocol": protocol, **dict(zip(outer, one, strict=True))}
            has_angle = "theta" in names and chosen.get("dopant", zz()).theta is not None
            sizes = self.lists.get("n") or [_implied_size(self.lists, chosen)]
            for angle in [{"theta": each} for each in self.lists["theta"]] if has_angle else [{}]:
                yield from ({**chosen, **angle, "n": n} for n in sizes)

    def _implied_sizes(self, circuit: GivenCircuit) -> set[int]:
        states = [{"state": state} for state in self.lists.get("state", ())] or [{}]
        return {_implied_size(self.lists, {"circuit": circuit, **state}) for state in states}

    def _case(self, chosen: ParsedKeys) -> Case | Misfit:
        """Return the case that has one value of each key."""
        kind = PROTOCOLS[chosen["protocol"]]
        n, gate = chosen["n"], zz(chosen["theta"]) if "theta" in chosen else chosen.get("dopant")
        drawing = {key: chosen[key] for key in _DRAWING_KEYS if key in chosen}
        dopant = dataclasses.replace(gate or zz(), **drawing)
        try:
            if "chance" in chosen and chosen.get("lazy"):
                raise InputError(_CHANCE_AND_LAZY)
            if "circuit" not in chosen:
                protocol = kind(**{k: v for k, v in chosen.items() if k in PROTOCOL_KEYS})
            elif isinstance(circuit := self._own_circuit(chosen["circuit"], n), InputError):
                raise circuit
            elif chosen.get("floquet") and len(circuit.stage.layers) > 1:
                raise InputError(
                    f"floquet: it repeats the first layer, but at n = {n} the circuit's layers "
                    "differ. Give one whole period as a single list of operations."
                )
            else:
                check_dopant(circuit.stage, dopant)
                protocol = circuit
            has_input = "state" in chosen and self.quantity.knows_sectors
            # A variance is the same in SO, where more methods take it, so U must be asked for.
            has_input &= self.quantity != VARIANCE or bool(chosen.keys() & {"group", "particles"})
            group, particles = group_and_particles(chosen, protocol, dopant, has_input=has_input)
            ensemble = Ensemble(n, protocol, dopant, group, chosen.get("floquet", False), particles)
            read = self._read.notes_on(self.lists | chosen)
            if group == NUMBER_CONSERVING and not chosen.keys() & {"group", "particles"}:
                read += (DETECTED,)
            if ensemble.sector and has_input:
                check_input(chosen["state"].input_state(n), ensemble.sector)
            if len(particles) > 1 and "subsystem" in self.lists and self.uses("cut"):
                raise InputError("subsystem: two species have Haar values only for cuts. Use cut.")
            if ensemble.sector and self.quantity == ANTIFLATNESS:
                for k in self.lists.get("k", ()):
                    ANTIFLATNESS.sector_haar(ensemble.sector, Point(k=k))
            return Case(self.quantity, ensemble, read=read, **self.quantity.states_of(chosen, n))
        except InputError as error:
            labels: Row = {"quantity": label_of(self.quantity), "protocol": kind.name}
            labels |= {"n": n, "dopant": dopant.name, "theta": dopant.theta}
            swept = [key for key in self.swept if key in chosen and key not in labels]
            labels |= cast(Row, {key: label_of_value(key, chosen[key]) for key in swept})
            return Misfit(labels, str(error))

    def _own_circuit(self, given: GivenCircuit, n: int) -> OwnCircuit | InputError:
        """Return the user's circuit on n qubits, or why there is none. It is read only once."""
        if (given, n) not in self._own_circuits:
            read = functools.partial(given.protocol, n)
            circuit: OwnCircuit | InputError
            depth_keys = self.lists if self.uses("t") else {}
            try:
                circuit = read(max(depth_keys.get("t", [1])))
                if "tau" in depth_keys:
                    circuit = read(self.depths(circuit, n)[-1])
            except InputError as error:
                circuit = error
            self._own_circuits[given, n] = circuit
        return self._own_circuits[given, n]

    @functools.cached_property
    def _refused_copies(self) -> dict[int, str]:
        """Each k at which the quantity has no meaning, with the reason."""
        asked = self.lists.get("k", ()) if "k" in self._axes else ()
        return {k: note for k in asked if (note := self.quantity.refusal(Point(k=k)))}

    def _value_count(self, key: str) -> int:
        is_list = key in self.lists and (KEYS[key].sweeps or KEYS[key].metavar in ("LIST", "MODES"))
        return len(self.lists[key]) if is_list and self.uses(key) else 1

    def _axis_values(self, axis: str, ensemble: Ensemble) -> Sequence[Any]:
        if axis == "t":
            return self.depths(ensemble.protocol, ensemble.n)
        if axis == "cut" and "subsystem" in self.lists:
            return [label for label in self.lists["subsystem"] if modes_of(label)[-1] < ensemble.n]
        if axis == "cut":
            return [cut for cut in self.lists.get("cut", [ensemble.n // 2]) if cut <= ensemble.n]
        if axis in ("observable", "site", "cutoff", "parameter"):
            return self.quantity.axis_values(axis, self.lists.get(axis, ()), ensemble)
        given = self.lists.get(axis, KEYS[axis].default)
        return given if isinstance(given, tuple) else [given]


def _point(place: dict[str, Any]) -> Point:
    """Return the point at one value of each axis. That of `cut` may be the label of a subsystem."""
    cut = place.get("cut")
    return Point(**place | (point_fields(cut) if isinstance(cut, str) else {}))


def _completed(keys: ParsedKeys) -> ParsedKeys:
    """Add the keys that others imply, and refuse those that contradict each other."""
    keys = with_ranges(keys)
    if "circuit" in keys:
        for key, allowed in {"protocol": [OwnCircuit.name], "group": ["SO", "U"]}.items():
            if other := [each for each in keys.get(key, ()) if each not in allowed]:
                raise InputError(
                    f"{key}: your own circuit is taken as given, with the {key} "
                    f"{' or '.join(allowed)}, not {other[0]}. Remove {key}, or remove circuit."
                )
        keys = keys | {"protocol": (OwnCircuit.name,)}
    elif OwnCircuit.name in keys.get("protocol", ()):
        raise InputError("circuit: missing. This protocol needs a list of operations.")
    if "chance" in keys and keys.get("lazy") == (True,):
        raise InputError(_CHANCE_AND_LAZY)
    if "n" in keys:
        return keys
    size = _implied_size(keys, {})
    # Each of several graphs, states or circuits may have a size of its own.
    return keys if any(len(keys.get(key, ())) > 1 for key in _SIZED_KEYS) else keys | {"n": (size,)}


def _implied_size(keys: ParsedKeys, chosen: ParsedKeys) -> int:
    """Return the n that a graph, state or circuit fixes: a chosen one, or else any of the job's."""
    given = [chosen[key] for key in _SIZED_KEYS if key in chosen]
    given += [one for key in _SIZED_KEYS for one in keys.get(key, ())]
    for one in given:
        if one.size:
            return int(one.size)
    raise InputError("n: missing. Give the number of qubits, such as 16 or a list.")
