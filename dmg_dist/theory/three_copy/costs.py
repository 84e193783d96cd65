"""The cost model of the exact methods, from sector sizes alone."""

import math
from collections.abc import Sequence

from dmg_dist.records.cost import Cost
from dmg_dist.theory.three_copy.model import Model
from dmg_dist.theory.three_copy.sectors import Sector, all_sectors, vacuum_sector

_SECONDS_PER_TRIPLE = 3e-9
# Seconds per cubed size: eigenvalues of a real symmetric matrix, and a complex product.
_SYMMETRIC, _PRODUCT = 6e-11, 2e-10


def is_diagonalised_whole(size: float, count: int) -> bool:
    return size < max(700, 30 * count)


def unitary_cost(model: Model, depths: Sequence[int]) -> Cost:
    strides = [after - before for before, after in zip([0, *depths], depths, strict=False)]
    squares = max(strides).bit_length()
    products = squares + sum(stride.bit_count() for stride in strides)
    parts = []
    for sector in all_sectors(model.region_of_trace(depths), model.two_qubit):
        size = sector.rough_size
        if model.surely_hermitian:
            work = Cost(_diagonalising(model, size) + 1e-4 * len(depths), _entry(model) * size**2)
        else:
            work = Cost(_PRODUCT * products * size**3, 16 * (squares + 5) * size**2)
        parts.append(_with_block(model, sector, work))
    return _total(model, parts)


def state_cost(model: Model, depths: Sequence[int]) -> Cost:
    parts = []
    for region, own in model.regions_of_state(depths).items():
        sector = vacuum_sector(region, model.two_qubit)
        size, spread = sector.rough_size, region.reach / region.n
        steps = min(size, 4 + 6 * math.sqrt(min(model.strength * own[-1], 4 * region.n) * spread))
        each = 1.5e-9 * _entries_a_site(model, size) + 2.5e-9 * steps
        seconds = steps * (size * each + 1e-3) + 3e-5 * len(own)
        parts.append(_with_block(model, sector, Cost(seconds, _entry(model) * steps * size)))
    return _total(model, parts)


def levels_cost(model: Model, count: int) -> Cost:
    region, parts = model.region_of_levels(count), []
    for sector in all_sectors(region, model.two_qubit):
        size = sector.rough_size
        if is_diagonalised_whole(size, count):
            work = Cost(_diagonalising(model, size), 2 * _entry(model) * size**2)
        else:
            products = (40 + 5 * count) * math.sqrt(region.reach)
            each = 1.5e-9 * _entries_a_site(model, size) + 1e-9 * (2 * count + 24)
            work = Cost(products * size * each, _entry(model) * size * (8 * count + 40))
        parts.append(_with_block(model, sector, work))
    return _total(model, parts)


def _entry(model: Model) -> int:
    return 8 if model.two_qubit else 16


def _entries_a_site(model: Model, size: float) -> float:
    """A q-qubit gate moves up to q pairs of balls, and may also join two classes."""
    qubits = model.ensemble.dopant.qubits
    return 13 if model.two_qubit else min(size, 3.0 * qubits**3)


def _diagonalising(model: Model, size: float) -> float:
    slowdown = 1 if model.two_qubit else 3 if model.surely_hermitian else 40
    return _SYMMETRIC * slowdown * size**3


def _with_block(model: Model, sector: Sector, work: Cost) -> Cost:
    size, symmetries = sector.rough_size, len(sector.group)
    entries = size * _entries_a_site(model, math.inf)
    seconds = 3e-3 + 1.5e-7 * size * symmetries + 2e-7 * entries
    return Cost(seconds + work.seconds, 200 * size + 3 * _entry(model) * entries + work.bytes)


def _total(model: Model, parts: list[Cost]) -> Cost:
    local = Cost(0, 0)
    if not model.two_qubit:
        monomials = 4**model.ensemble.dopant.qubits
        seconds = 2 + _SECONDS_PER_TRIPLE * model.monomial_overlaps**2 + 2e-7 * monomials**2
        local = Cost(seconds, 1e8 + 32 * monomials**2)
    return Cost(
        local.seconds + sum(part.seconds for part in parts),
        1e8 + max(part.bytes for part in [local, *parts]),
    )
