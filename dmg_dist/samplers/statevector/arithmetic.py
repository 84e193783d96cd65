"""The innermost loops. Each acts on the rows that start at `base + offsets[j]` in `state`."""

from dmg_dist.samplers.statevector.layout import LANES, ROW
from dmg_dist.samplers.statevector.simd import Memory, Value, Variable, inlined

POWER_ROWS = 4

Complex = tuple[Value, Value]


def _load(memory: Memory, index: Value) -> Complex:
    return memory.load(index), memory.load(index + LANES)


def _store(memory: Memory, index: Value, row: Complex) -> None:
    memory.store(index, row[0])
    memory.store(index + LANES, row[1])


def _dot(terms: list[tuple[Value, Value]]) -> Value:
    total = terms[0][0] * terms[0][1]
    for left, right in terms[1:]:
        total = total.plus_product(left, right)
    return total


@inlined
def rotate_octet(
    state: Memory, base: Value, offsets: Memory, spinor: Memory, sector: Value
) -> None:
    """Apply a four-qubit matchgate to one sector, in the real basis of `spinor.py`."""
    starts = [base + offsets[sector * 8 + j] for j in range(8)]
    real_basis: list[Complex] = []
    for pair in range(4):
        (a, b), (c, d) = _load(state, starts[2 * pair]), _load(state, starts[2 * pair + 1])
        # u + v and i (u - v), or the same with -v.
        real_basis += (
            [(a + c, b + d), (d - b, a - c)] if pair < 2 else [(a - c, b - d), (-b - d, a + c)]
        )

    def image(row: int) -> list[Value]:
        entries = [spinor.splat(sector * 8 + (LANES * row + j)) for j in range(8)]
        return [
            _dot([(entry, x[part]) for entry, x in zip(entries, real_basis, strict=True)])
            for part in (0, 1)
        ]

    for pair in range(4):
        (a, b), (c, d) = image(2 * pair), image(2 * pair + 1)
        _store(state, starts[2 * pair], (a + d, b - c))
        _store(state, starts[2 * pair + 1], (a - d, b + c) if pair < 2 else (d - a, -b - c))


@inlined
def mix_pair(state: Memory, base: Value, offsets: Memory, blocks: Memory, sector: Value) -> None:
    """Apply one sector of a two-qubit gate, given as blocks[sector, row, column, re or im]."""
    starts = [base + offsets[sector * 2 + j] for j in range(2)]
    (a, b), (c, d) = (_load(state, start) for start in starts)
    for row, start in enumerate(starts):
        p, q, r, s = (blocks.splat(sector * 8 + (4 * row + j)) for j in range(4))
        real = _dot([(p, a), (-q, b), (r, c), (-s, d)])
        _store(state, start, (real, _dot([(p, b), (q, a), (r, d), (s, c)])))


@inlined
def mix_rows(
    state: Memory,
    base: Value,
    offsets: Memory,
    blocks: Memory,
    sector: Value,
    size: Value,
    spare: Memory,
) -> None:
    """Do as `mix_pair` does, for blocks of any size."""
    with size.times() as column:
        _store(spare, column * ROW, _load(state, base + offsets[sector * size + column]))
    with size.times() as row:
        sums = [Variable(state.zeros()) for _ in range(4)]
        with size.times() as column:
            entry = ((sector * size + row) * size + column) * 2
            p, q = blocks.splat(entry), blocks.splat(entry + 1)
            a, b = _load(spare, column * ROW)
            for total, factors in zip(sums, [(p, a), (q, b), (p, b), (q, a)], strict=True):
                total.set(total.get().plus_product(*factors))
        pa, qb, pb, qa = (total.get() for total in sums)
        _store(state, base + offsets[sector * size + row], (pa - qb, pb + qa))


def _transposed(tile: list[Value]) -> list[Value]:
    half = LANES // 2
    zipped = [lane for i in range(half) for lane in (i, LANES + i)]
    for _ in range(half.bit_length()):
        tile = [
            tile[i].shuffled(tile[half + i], [lane + shift for lane in zipped])
            for i in range(half)
            for shift in (0, half)
        ]
    return tile


@inlined
def transpose_tiles(state: Memory, base: Value, offsets: Memory, crossed: Value) -> None:
    """Transpose the two squares of vectors at offsets[tile], and swap them if `crossed` is 1.

    A tile with fewer than LANES vectors repeats its first offset, which is written last.
    """
    tiles = [
        [state.load(base + offsets[LANES * tile + i]) for i in range(LANES)] for tile in (0, 1)
    ]
    for tile, target in zip(tiles, (crossed * LANES, crossed * -LANES + LANES), strict=True):
        for i, vector in reversed(list(enumerate(_transposed(tile)))):
            state.store(base + offsets[target + i], vector)


@inlined
def add_and_subtract(state: Memory, upper: Value, lower: Value) -> None:
    (a, b), (c, d) = _load(state, upper), _load(state, lower)
    _store(state, upper, (a + c, b + d))
    _store(state, lower, (a - c, b - d))


@inlined
def turn_rows(matrix: Memory, pairs: Memory, signs: Memory, plane: Value, angle: Memory) -> None:
    """Rotate the four pairs of vectors in pairs[plane] by angle = (cos, sin), with signs."""
    cos, sin = angle.splat(0), angle.splat(1)
    sin *= signs.load(plane * LANES).converted_like(sin)
    for pair in range(4):
        upper, lower = (pairs[plane * 8 + (2 * pair + j)] * LANES for j in (0, 1))
        a, b = matrix.load(upper), matrix.load(lower)
        matrix.store(upper, _dot([(cos, a), (sin, b)]))
        matrix.store(lower, _dot([(cos, b), (-sin, a)]))


@inlined
def add_powers(state: Memory, base: Value, sums: Memory, highest: Value) -> None:
    """Add |amplitude|^(2k) of POWER_ROWS rows to sums[k - 1, lane], in double precision."""
    rows = [_load(state, base + ROW * j) for j in range(POWER_ROWS)]
    weights = [_dot([(a, a), (b, b)]).doubled() for a, b in rows]
    powers = [Variable(weight) for weight in weights]
    with highest.times() as k:
        a, b, c, d = (power.get() for power in powers)
        sums.store(k * LANES, sums.load(k * LANES) + ((a + b) + (c + d)))
        for power, weight in zip(powers, weights, strict=True):
            power.set(power.get() * weight)
