"""The keys `group` and `particles`, and the sector that they and the input state choose."""

from collections.abc import Mapping
from typing import Any

from dmg_dist.circuits.conservation import conserves_as_given, particles_in, separate_operations
from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.groups import GROUPS, NUMBER_CONSERVING, Group
from dmg_dist.circuits.operations import UcjLayer
from dmg_dist.circuits.protocols import OwnCircuit, Protocol
from dmg_dist.circuits.sector import MOST_MODES, label_of_particles, particles_of_label
from dmg_dist.errors import InputError
from dmg_dist.inputs import values

DETECTED = (
    "Every gate conserves the particle number, so the group is U and Haar is that of the input's "
    'sector. For the Haar value of a whole parity sector, give group = "SO".'
)


def parse_particles(value: Any, key: str) -> int | str:
    """Return one number of particles, or a pair such as [3, 2] or "3+2" as that text."""
    is_pair = isinstance(value, str) and "+" in value.strip()[1:] and "e+" not in value.lower()
    parts = value.split("+") if is_pair else value if isinstance(value, list | tuple) else [value]
    if not 1 <= len(parts) <= 2:
        raise InputError(f"{key}: give one number, or one for each of two species, such as 3+2.")
    return label_of_particles([values.parse_integer(p, key, 0, MOST_MODES) for p in parts])


def group_and_particles(
    chosen: Mapping[str, Any], protocol: Protocol, dopant: Dopant, *, has_input: bool
) -> tuple[Group, tuple[int, ...]]:
    """Return the group of one combination of keys, and its particles unless they are the default.

    `has_input` says whether the key `state` is given, and is what the circuits act on.
    """
    n, name = chosen["n"], chosen.get("group")
    is_own = isinstance(protocol, OwnCircuit)
    stages = protocol.stages(n, dopant) if is_own else ()
    operations, apart = separate_operations(stages), separate_operations(stages, n // 2)
    has_ucj = any(isinstance(each, UcjLayer) for each in operations)
    if name and name != NUMBER_CONSERVING.name:
        if has_ucj:
            raise InputError(f"group: a UCJ layer belongs to group U, not {name}. Leave group out.")
        return GROUPS[name], ()
    if "particles" in chosen:
        return NUMBER_CONSERVING, particles_of_label(chosen["particles"])
    if not name and not is_own:
        return GROUPS["O"], ()
    state = chosen["state"].input_state(n) if has_input else None
    if has_ucj or (is_own and n % 2 == 0 and conserves_as_given(apart, dopant, n // 2)):
        halves = range(n // 2), range(n // 2, n)
        up, down = (particles_in(state, modes) if has_input else None for modes in halves)
        if up is not None and down is not None:
            return NUMBER_CONSERVING, (up, down)
    if has_ucj:
        raise InputError(
            "particles: a UCJ layer needs the number of each species. Give them, such as 2+2, or "
            "give a state that has them."
        )
    count = particles_in(state, range(n)) if has_input else None
    if name or (count is not None and conserves_as_given(operations, dopant)):
        return NUMBER_CONSERVING, () if count is None else (count,)
    return GROUPS["SO"], ()
