"""Eigenvalues of the chains, held as rates 1 - lambda so that those near 1 stay precise."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Floats, Numbers
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.two_copy import costs
from dmg_dist.theory.global_.two_copy.chain import Chain, dense
from dmg_dist.theory.global_.two_copy.evolution import relaxation_steps

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Up to this many sites, numpy finds the whole spectrum faster than scipy is imported.
WHOLE_SITES = 256
# Slow modes are kept on the sites whose potential is below 1.5 times their rate plus this many
# gaps. They have fallen by about e^-60 where that ends.
_MARGIN_GAPS = 60
_PADDING = 32


def generator_bands(chain: Chain) -> Floats:
    """Return the bands of 1 - C, where C(x, y) = T(x, y) sqrt(pi(x) / pi(y)).

    That is sqrt(T(x, y) T*(y, x)), which needs no stationary weights. C has the spectrum of T,
    and is the transfer matrix of Eq. (28) up to a transpose.
    """
    reach, back = chain.reach, chain.reverse.jumps
    returns = [np.roll(back[reach - offset], -offset) for offset in range(-reach, reach + 1)]
    bands = -np.sqrt(chain.jumps) * np.sqrt(returns)
    bands[reach] = chain.leaving
    return bands


def slow_sites(chain: Chain, bands: Floats, rate: float) -> NDArray[np.intp]:
    """Return the sites on which the modes up to `rate` live.

    The row sums of the symmetric part of 1 - C are a potential, and a mode dies off where it
    exceeds the mode's rate.
    """
    if len(chain) <= WHOLE_SITES:
        return np.arange(len(chain))
    potential = bands.sum(axis=0)
    if chain.reverse is not chain:
        potential = (potential + generator_bands(chain.reverse).sum(axis=0)) / 2
    low = potential < 1.5 * rate + _MARGIN_GAPS / relaxation_steps(chain)
    passed = np.cumsum(np.pad(low, (_PADDING + 1, _PADDING)))
    return np.flatnonzero(passed[2 * _PADDING + 1 :] > passed[: len(chain)])


def slow_site_count(chain: Chain, rate: float) -> int:
    """Estimate the number of `slow_sites`: the potential is gap * nu^2 / (8n)."""
    gaps = 1.5 * rate * relaxation_steps(chain) + _MARGIN_GAPS
    return min(len(chain), max(WHOLE_SITES, int(math.sqrt(gaps * chain.n / 2)) + 2 * _PADDING))


def restricted(bands: Floats, sites: NDArray[np.intp]) -> Floats:
    """Return the bands of the principal submatrix on the ascending `sites`."""
    reach, own = len(bands) // 2, bands[:, sites]
    position = np.full(bands.shape[1], -1)
    position[sites] = np.arange(len(sites))
    band, row = np.nonzero(own)
    column = position[sites[row] + band - reach]
    kept = column >= 0
    result = np.zeros(own.shape)
    result[(reach + column - row)[kept], row[kept]] = own[band, row][kept]
    return result


def slowest_rates(chain: Chain, count: int, *, reversible: bool) -> Numbers:
    """Return the `count` rates of largest |lambda|, in that order; stationary modes have 0."""
    classes = int(chain.components.max()) + 1
    if classes >= min(count, len(chain)):
        return np.zeros(min(count, len(chain)))
    bands = generator_bands(chain)
    # By interlacing, a window only raises rates; so one that holds those found is wide enough.
    assumed = (count + 1) / relaxation_steps(chain)
    while True:
        sites = slow_sites(chain, bands, assumed)
        rates = _eigenvalues(restricted(bands, sites), count, reversible)
        rates[np.argsort(np.abs(rates))[:classes]] = 0
        rates = rates[np.argsort(decays(rates), kind="stable")[:count]]
        if len(sites) == len(chain) or (len(rates) == count and rates[-1].real <= assumed):
            return rates
        assumed *= 2


def rates_below(chain: Chain, rate: float) -> Floats:
    """Return the ascending rates of a reversible chain: those up to `rate`, and maybe more."""
    bands = generator_bands(chain)
    window = restricted(bands, slow_sites(chain, bands, rate))
    count = int(3 * rate * relaxation_steps(chain)) + 8
    rates: Floats = np.sort(_eigenvalues(window, count, reversible=True).real)
    if rates[-1] < rate and len(rates) < window.shape[1]:
        rates = np.sort(_eigenvalues(window, window.shape[1], reversible=True).real)
    rates[: chain.components.max() + 1] = 0
    return rates


def decays(rates: Numbers) -> Floats:
    """Return -ln |1 - rate|."""
    with np.errstate(divide="ignore", invalid="ignore"):
        near_one = -np.log1p(np.abs(rates) ** 2 - 2 * rates.real) / 2
        logs = np.where(np.abs(rates) < 0.5, near_one, -np.log(np.abs(1 - rates)))
    # A periodic chain has |lambda| = 1 up to rounding.
    return np.where((np.abs(rates) > 0.5) & (logs < 1e-14), 0.0, np.maximum(logs, 0))


def spectrum_cost(chain: Chain, count: float, *, reversible: bool) -> Cost:
    """Estimate finding the `count` slowest rates."""
    sites = slow_site_count(chain, (count + 1) / relaxation_steps(chain))
    building = costs.BUILD_SECONDS + costs.BUILD_SITE_SECONDS * chain.reach**2 * len(chain)
    if _are_few(count, sites) and reversible and chain.reach == 1:
        seconds, size = sites * count * costs.BISECTION_SECONDS, 0.0
    elif _are_few(count, sites):
        seconds = sites * count * (costs.ARNOLDI_SECONDS + costs.ORTHOGONALISING_SECONDS * count)
        size = costs.ARNOLDI_BYTES * sites * (count + 10)
    elif reversible:
        seconds, size = costs.BANDED_SPECTRUM_SECONDS * chain.reach * sites**2, 0.0
    else:
        seconds = costs.DENSE_SPECTRUM_SECONDS * sites**3
        size = costs.DENSE_SPECTRUM_BYTES * sites**2
    return Cost(building + seconds, costs.BUILD_SITE_BYTES * chain.reach * len(chain) + size)


def _are_few(count: float, sites: int) -> bool:
    return sites > WHOLE_SITES and 30 * count < sites


def _eigenvalues(bands: Floats, count: int, reversible: bool) -> Numbers:
    """Return all eigenvalues, or only the `count` smallest where that is faster."""
    reach, sites = len(bands) // 2, bands.shape[1]
    few = _are_few(count, sites)
    if sites <= WHOLE_SITES or not (few or reversible):
        matrix = dense(bands)
        return np.linalg.eigvalsh(matrix) if reversible else np.linalg.eigvals(matrix)
    from scipy import linalg

    if reversible and reach == 1:
        choice = {"select": "i", "select_range": (0, count - 1), "tol": 1e-300}
        options = choice if few else {"lapack_driver": "sterf"}
        return linalg.eigvalsh_tridiagonal(bands[1], bands[2, :-1], **options)
    if not few:
        return linalg.eigvals_banded(bands[reach:], lower=True)
    from scipy.sparse.linalg import eigs

    start = np.random.default_rng(0).standard_normal(sites)
    shift = -bands[reach].max() / sites**2
    rates = eigs(sparse(bands).tocsc(), count, sigma=shift, v0=start, return_eigenvectors=False)
    return rates.real if reversible else rates


def sparse(bands: Floats) -> "csr_array":
    """Return the bands as a scipy matrix."""
    from scipy.sparse import dia_array

    reach, sites = len(bands) // 2, bands.shape[1]
    return dia_array((bands, np.arange(reach, -reach - 1, -1)), shape=(sites, sites)).T.tocsr()
