"""Random layers of the unitary cluster Jastrow (UCJ) ansatz, as an entry of the key `circuit`."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dmg_dist.circuits.operations import Pairs, UcjLayer
from dmg_dist.errors import InputError
from dmg_dist.inputs import values

_FIELDS = ("gate", "orbitals", "same_spin", "opposite_spin", "spin_balanced", "chance")
_MOST_ORBITALS = 256


def ucj_layer(
    orbitals: int,
    same_spin: Iterable[Sequence[int]] | None = None,
    opposite_spin: Iterable[Sequence[int]] | None = None,
    *,
    spin_balanced: bool = True,
) -> list[dict[str, Any]]:
    """Return a random UCJ layer W exp(i J) W^dagger, for the key `circuit`.

    W is a Haar-random orbital rotation, and J is a sum of terms a n_p n_q with uniform angles a.
    The two lists are those of `interaction_pairs` in ffsim. None stands for all pairs.

    Args:
        orbitals: The number of orbitals. There are twice as many modes.
        same_spin: The pairs of orbitals that interact within each species.
        opposite_spin: The pairs (p, q) for which spin up in p interacts with spin down in q.
        spin_balanced: Whether the layer stays the same when the species are exchanged, as in
            ffsim's `UCJOpSpinBalanced`. Otherwise each species has its own rotation and angles.

    Returns:
        A list of one operation.

    Raises:
        InputError: A pair is not two of the orbitals.

    Example:
        >>> import dmg_dist
        >>> dmg_dist.ucj_layer(3, same_spin=[(0, 1)], opposite_spin=[(2, 2)])[0]["opposite_spin"]
        [[2, 2]]
    """
    pairs = {"same_spin": same_spin, "opposite_spin": opposite_spin}
    layer = parse_ucj({"orbitals": orbitals, **pairs, "spin_balanced": spin_balanced})
    listed = {name: list(map(list, getattr(layer, name))) for name in pairs}
    own = {"orbitals": layer.orbitals, **listed, "spin_balanced": layer.spin_balanced}
    return [{"gate": layer.kind, **own}]


def is_ucj(table: object) -> bool:
    """Say whether an entry of the key `circuit` is a UCJ layer."""
    entries = table.items() if isinstance(table, Mapping) else ()
    texts = ((name, value) for name, value in entries if isinstance(value, str))
    return ("gate", UcjLayer.kind) in (tuple(map(values.tidy, each)) for each in texts)


def parse_ucj(table: Any) -> UcjLayer:
    """Read a table such as {gate = "ucj", orbitals = 4, opposite_spin = [[0, 0]]}."""
    fields = {values.tidy(name): value for name, value in table.items() if value is not None}
    for name in sorted(fields.keys() - set(_FIELDS)):
        raise InputError(f"{name[:60]}: ucj has no such field. {values.suggest(name, _FIELDS)}")
    if "orbitals" not in fields:
        raise InputError(
            'orbitals: missing. Give their number, as in {gate = "ucj", orbitals = 4}.'
        )
    orbitals = values.parse_integer(fields["orbitals"], "orbitals", 1, _MOST_ORBITALS)
    is_balanced = values.parse_flag(fields.get("spin_balanced", True), "spin_balanced")
    return UcjLayer(
        range(2 * orbitals),
        _pairs(fields, "same_spin", orbitals, is_symmetric=True),
        _pairs(fields, "opposite_spin", orbitals, is_symmetric=is_balanced),
        is_balanced,
        chance=values.parse_number(fields.get("chance", 1), "chance", 0, 1),
    )


def _pairs(fields: dict[str, Any], key: str, orbitals: int, *, is_symmetric: bool) -> Pairs:
    """Return each pair once. Their phases commute, so their order means nothing."""
    given = fields.get(key, itertools.product(range(orbitals), repeat=2))
    wanted = "a list of pairs of orbitals, such as [[0, 1], [1, 2]]"
    if not _is_list(given):
        values.refuse(key, given, wanted)
    pairs = set()
    for pair in given:
        if not _is_list(pair) or len(ends := list(itertools.islice(pair, 3))) != 2:
            values.refuse(key, given, wanted)
        p, q = (values.parse_integer(end, key, 0, orbitals - 1) for end in ends)
        pairs.add((q, p) if is_symmetric and q < p else (p, q))
    return tuple(sorted(pairs))


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
