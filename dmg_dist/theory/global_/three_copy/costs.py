"""The time and memory of the three-copy methods, estimated from the sizes of the sectors.

The constants are fitted on one core. To refit them, run `python -m benchmarks exact_costs`, and
multiply those of each method by its ratio of measured to estimated time.
"""

import math
from collections.abc import Sequence

from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.three_copy.sectors import Sector, all_sectors, vacuum_sector
from dmg_dist.theory.global_.three_copy.transfer import ThreeCopyTransfer

# Building the local generator of a wide dopant: compiling the kernel, each pair of monomials, and
# each pair of non-zero overlaps between monomials.
_COMPILE_SECONDS, _MONOMIAL_PAIR_SECONDS, _OVERLAP_PAIR_SECONDS = 2, 2e-7, 3e-9
# Building a block: once, each image of a site under a symmetry, and each matrix entry.
_BLOCK_SECONDS, _IMAGE_SECONDS, _BUILD_ENTRY_SECONDS = 3e-3, 1.5e-7, 2e-7
# Per cubed size of a dense block: the eigenvalues of a real symmetric one, and a complex product.
_EIGENVALUE_SECONDS, _PRODUCT_SECONDS = 6e-11, 2e-10
# How many times longer the eigenvalues of a complex block take, if it is Hermitian and if not.
_HERMITIAN_SLOWDOWN, _GENERAL_SLOWDOWN = 3, 40
# A Krylov step: once, each entry of G, and each number in the basis (our Arnoldi's, and ARPACK's).
_STEP_SECONDS, _ENTRY_SECONDS, _ARNOLDI_SECONDS, _ARPACK_SECONDS = 1e-3, 1.5e-9, 2.5e-9, 1e-9
# Reading one depth off the spectrum of a block, and off a Krylov space.
_UNITARY_DEPTH_SECONDS, _STATE_DEPTH_SECONDS = 1e-4, 3e-5
# Work space at any size, and for each site of a block.
_BASE_BYTES, _SITE_BYTES = 1e8, 200


def is_diagonalised_whole(size: float, count: int) -> bool:
    """Say whether `count` levels of a block come from a dense solver, or else from ARPACK."""
    return size < max(700, 30 * count)


def unitary_cost(transfer: ThreeCopyTransfer, depths: Sequence[int]) -> Cost:
    """Estimate the unitary frame potential at ascending depths."""
    strides = [after - before for before, after in zip([0, *depths], depths, strict=False)]
    squares = max(strides).bit_length()
    products = squares + sum(stride.bit_count() for stride in strides)
    works = []
    for sector in all_sectors(transfer.region_of_unitary(depths), transfer.two_qubit):
        size = sector.rough_size
        if transfer.known_hermitian:
            seconds = _eigenvalue_seconds(transfer, size) + _UNITARY_DEPTH_SECONDS * len(depths)
            work = Cost(seconds, _entry_bytes(transfer) * size**2)
        else:
            work = Cost(_PRODUCT_SECONDS * products * size**3, 16 * (squares + 5) * size**2)
        works.append((sector, work))
    return _total(transfer, works)


def state_cost(transfer: ThreeCopyTransfer, depths: Sequence[int]) -> Cost:
    """Estimate the state frame potential at ascending depths."""
    works = []
    for region, own in transfer.regions_of_state(depths).items():
        sector = vacuum_sector(region, transfer.two_qubit)
        size, spread = sector.rough_size, region.reach / region.n
        # The Krylov space grows as the root of the depth, until the slowest mode is resolved.
        depth = min(transfer.strength * own[-1], 4 * region.n)
        steps = min(size, 4 + 6 * math.sqrt(depth * spread))
        each = _ENTRY_SECONDS * _entries_per_site(transfer, size) + _ARNOLDI_SECONDS * steps
        seconds = steps * (size * each + _STEP_SECONDS) + _STATE_DEPTH_SECONDS * len(own)
        work = Cost(seconds, _entry_bytes(transfer) * steps * size)
        works.append((sector, work))
    return _total(transfer, works)


def levels_cost(transfer: ThreeCopyTransfer, count: int) -> Cost:
    """Estimate the `count` slowest levels of the spectrum."""
    region, works = transfer.region_of_levels(count), []
    for sector in all_sectors(region, transfer.two_qubit):
        size = sector.rough_size
        if is_diagonalised_whole(size, count):
            work = Cost(_eigenvalue_seconds(transfer, size), 2 * _entry_bytes(transfer) * size**2)
        else:
            products = (40 + 5 * count) * math.sqrt(region.reach)
            basis_seconds = _ARPACK_SECONDS * (2 * count + 24)
            each = _ENTRY_SECONDS * _entries_per_site(transfer, size) + basis_seconds
            work = Cost(products * size * each, _entry_bytes(transfer) * size * (8 * count + 40))
        works.append((sector, work))
    return _total(transfer, works)


def _entry_bytes(transfer: ThreeCopyTransfer) -> int:
    return 8 if transfer.two_qubit else 16


def _entries_per_site(transfer: ThreeCopyTransfer, size: float) -> float:
    """A q-qubit gate moves up to q pairs of Majoranas, and may also join two classes."""
    qubits = transfer.ensemble.dopant.qubits
    return 13 if transfer.two_qubit else min(size, 3.0 * qubits**3)


def _eigenvalue_seconds(transfer: ThreeCopyTransfer, size: float) -> float:
    slowdown = _HERMITIAN_SLOWDOWN if transfer.known_hermitian else _GENERAL_SLOWDOWN
    return _EIGENVALUE_SECONDS * (1 if transfer.two_qubit else slowdown) * size**3


def _total(transfer: ThreeCopyTransfer, works: list[tuple[Sector, Cost]]) -> Cost:
    """Add the building of G to the work on each sector. One block is in memory at a time."""
    seconds, peak = 0.0, 0.0
    for sector, work in works:
        size, symmetries = sector.rough_size, len(sector.group)
        entries = size * _entries_per_site(transfer, math.inf)
        build = _BLOCK_SECONDS + _IMAGE_SECONDS * size * symmetries + _BUILD_ENTRY_SECONDS * entries
        seconds += build + work.seconds
        peak = max(peak, _SITE_BYTES * size + 3 * _entry_bytes(transfer) * entries + work.bytes)
    if not transfer.two_qubit:
        pairs = 16**transfer.ensemble.dopant.qubits
        local = _COMPILE_SECONDS + _OVERLAP_PAIR_SECONDS * transfer.monomial_overlaps**2
        seconds += local + _MONOMIAL_PAIR_SECONDS * pairs
        peak = max(peak, _BASE_BYTES + 32 * pairs)
    return Cost(seconds, _BASE_BYTES + peak)
