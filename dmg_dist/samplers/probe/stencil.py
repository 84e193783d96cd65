"""The product of G with eight probes at once, without storing the matrix of Eq. (A38).

G joins each site to itself and to twelve neighbours: it is a 13-point stencil. A parity class holds
the sites k_i = 2 h_i + parity_i in lexicographic order of (h1, h2, h3), and a row is the sites of
one h1 and h2. Moving two Majoranas from colour i to colour j, with l and m the other colours, has
the weight

    sqrt(k_i (k_i - 1) (k_j + 1) (k_j + 2)) * ((k_i - 2) k_j + 3 k_l k_m) / (6 binom(N, 4)),

and the diagonal of G is the chance of any move. Every factor comes from a table of one colour.
"""

from typing import Annotated

import numpy as np

from dmg_dist.compiled import inlined, kernel
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.arrays import MARGIN, FactorTables, Probes, RowStarts
from dmg_dist.samplers.simd import Lanes, load, splat, store
from dmg_dist.theory.global_.three_copy import Parity, Region


def factor_tables(region: Region, parity: Parity) -> FactorTables:
    """Return the six factors of the weights that depend on the count k of one colour.

    They are k; give = sqrt(k (k - 1)) and give (k - 2), for a colour that loses two Majoranas;
    take = sqrt((k + 1) (k + 2)) and take k, for one that gains them; and the ordered ways to
    pick three Majoranas of this colour and then one of another.
    """
    majoranas, pairs = 2 * region.n, region.pairs(parity)
    steps = 2.0 * np.arange(pairs + LANES + 1)
    k = np.maximum([majoranas - sum(parity) - steps, *(steps + odd for odd in parity)], 0)
    give, take = np.sqrt(k * (k - 1)), np.sqrt((k + 1) * (k + 2))
    # A move over the rim of a well is lost.
    give[0, pairs:] = 0
    triples = k * (k - 1) * (k - 2) * (majoranas - k)
    return np.stack([k, give, give * (k - 2), take, take * k, triples], axis=1)


def row_starts(pairs: int) -> RowStarts:
    """Return where each row starts. A row that does not exist gets a start that is safe to read."""
    h = np.arange(-1, pairs + 2)
    exists = (h[:, None] >= 0) & (h >= 0)
    lengths = np.maximum(pairs + 1 - h[:, None] - h, 0) * exists
    starts = (np.cumsum(lengths).reshape(lengths.shape) - lengths) * exists
    return LANES * (MARGIN + starts)


@inlined
def _factors(tables: FactorTables, colour: int, h: int) -> tuple[float, ...]:
    """Return the six factors of one count, in the order of `factor_tables`."""
    factors = tables[colour, :, h]
    return factors[0], factors[1], factors[2], factors[3], factors[4], factors[5]


@inlined
def _factor_vectors(tables: FactorTables, colour: int, h: int) -> tuple[Lanes, ...]:
    """Return the same factors for eight counts, from h on."""
    own, width = tables[colour], tables.shape[2]
    front = load(own, h), load(own, h + width), load(own, h + 2 * width)
    back = load(own, h + 3 * width), load(own, h + 4 * width), load(own, h + 5 * width)
    return front + back


@kernel
def _fill_weights(
    weights: Annotated[Floats, "(chunk of 8 sites, neighbour, site), flattened"],
    tables: FactorTables,
    h1: int,
    h2: int,
    length: int,
    shift: float,
) -> None:
    """Write the weights of one row, times 6 binom(N, 4). Here the lanes hold eight sites."""
    k1, give1, more1, take1, gain1, triples1 = _factors(tables, 1, h1)
    k2, give2, more2, take2, gain2, triples2 = _factors(tables, 2, h2)
    rest = _factors(tables, 0, h1 + h2)[0] + _factors(tables, 3, 0)[0]
    # Draws of the kind (1, 1, 2, 0) number ((N - 3) e3 - 4 e4) / 2 in elementary polynomials of k.
    spare = 3 * (k1 + k2 + rest - 3)
    staying = shift - triples1 - triples2 - spare * k1 * k2 * rest
    per_product = spare * (k1 + k2) - 12 * k1 * k2
    for h3 in range(0, length, LANES):
        k0, give0, more0, take0, gain0, triples0 = _factor_vectors(tables, 0, h1 + h2 + h3)
        k3, give3, more3, take3, gain3, triples3 = _factor_vectors(tables, 3, h3)
        k03, k12 = k0 * k3, 3 * k1 * k2
        k01, k02, k13, k23 = 3 * k1 * k0, 3 * k2 * k0, 3 * k1 * k3, 3 * k2 * k3
        at = 13 * h3
        store(weights, at, staying - triples0 - triples3 - per_product * k03)
        store(weights, at + LANES, more0 * gain3 + k12 * give0 * take3)
        store(weights, at + 2 * LANES, more3 * gain0 + k12 * give3 * take0)
        store(weights, at + 3 * LANES, gain1 * more0 + take1 * give0 * k23)
        store(weights, at + 4 * LANES, gain1 * more3 + take1 * give3 * k02)
        store(weights, at + 5 * LANES, gain2 * more0 + take2 * give0 * k13)
        store(weights, at + 6 * LANES, gain2 * more3 + take2 * give3 * k01)
        store(weights, at + 7 * LANES, more1 * gain0 + give1 * take0 * k23)
        store(weights, at + 8 * LANES, more1 * gain3 + give1 * take3 * k02)
        store(weights, at + 9 * LANES, more2 * gain0 + give2 * take0 * k13)
        store(weights, at + 10 * LANES, more2 * gain3 + give2 * take3 * k01)
        store(weights, at + 11 * LANES, more1 * gain2 + 3 * give1 * take2 * k03)
        store(weights, at + 12 * LANES, more2 * gain1 + 3 * give2 * take1 * k03)


@kernel
def chebyshev_step(
    current: Probes,
    previous: Probes,
    tables: FactorTables,
    starts: RowStarts,
    shift: float,
    scale: float,
    overlaps: Annotated[Floats, "(with current or with itself, lane), flattened"],
) -> None:
    """Replace `previous` by scale * (shift - 6 binom(N, 4) G) `current` - `previous`.

    This is the recurrence T_(j+1) = 2 X T_j - T_(j-1).
    `overlaps` receives each lane's products of the result with `current` and with itself.
    """
    pairs = len(starts) - 3
    weights = np.empty(13 * (pairs + LANES + 1))
    across, square = splat(0.0), splat(0.0)
    for h1 in range(pairs + 1):
        # Partial sums by plane keep the rounding of many millions of terms small.
        plane_across, plane_square = splat(0.0), splat(0.0)
        for h2 in range(pairs - h1 + 1):
            length = pairs - h1 - h2 + 1
            _fill_weights(weights, tables, h1, h2, length, shift)
            own = starts[h1 + 1, h2 + 1]
            up1, down1 = starts[h1 + 2, h2 + 1], starts[h1, h2 + 1]
            up2, down2 = starts[h1 + 1, h2 + 2], starts[h1 + 1, h2]
            from1to2, from2to1 = starts[h1, h2 + 2], starts[h1 + 2, h2]
            # A row's value at one h3 serves the next site too, so it stays in a register.
            left, centre = splat(0.0), load(current, own)
            up1_left, up2_left = splat(0.0), splat(0.0)
            down1_here, down2_here = load(current, down1), load(current, down2)
            for h3 in range(length):
                at, w = LANES * h3, np.uint64(13 * (h3 & -LANES) + (h3 & (LANES - 1)))
                row = weights[w:]
                right = load(current, own + at + LANES)
                up1_here, up2_here = load(current, up1 + at), load(current, up2 + at)
                down1_right = load(current, down1 + at + LANES)
                down2_right = load(current, down2 + at + LANES)
                along = row[0] * centre + row[LANES] * right + row[2 * LANES] * left
                ups = row[3 * LANES] * up1_here + row[4 * LANES] * up1_left
                ups = ups + row[5 * LANES] * up2_here + row[6 * LANES] * up2_left
                downs = row[7 * LANES] * down1_here + row[8 * LANES] * down1_right
                downs = downs + row[9 * LANES] * down2_here + row[10 * LANES] * down2_right
                along = along + row[11 * LANES] * load(current, from1to2 + at)
                along = along + row[12 * LANES] * load(current, from2to1 + at)
                result = scale * (along + ups + downs) - load(previous, own + at)
                store(previous, own + at, result)
                plane_across = plane_across + result * centre
                plane_square = plane_square + result * result
                left, centre, up1_left, up2_left = centre, right, up1_here, up2_here
                down1_here, down2_here = down1_right, down2_right
        across, square = across + plane_across, square + plane_square
    store(overlaps, 0, across)
    store(overlaps, LANES, square)
