"""The answers that describe the bridge chain as a whole: its gap, spectrum and dopant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Numbers
from dmg_dist.records.exact import ExactStatus, ExactValue, NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.levels import DEFAULT_LEVELS
from dmg_dist.theory.global_.two_copy import flows, spectrum
from dmg_dist.theory.global_.two_copy.bounds import Bounds, gap_bounds
from dmg_dist.theory.global_.two_copy.chain import Chain, bridge_blocks, vacuum_chain
from dmg_dist.theory.global_.two_copy.convergence import obstacle, slowest_modes
from dmg_dist.theory.limits import continuum

_LARGEST_LISTED_N = 1000


@dataclass(frozen=True)
class BlockValues(Record):
    """A number for each block nu mod 8 of Eq. (34); None if the block is too small to have it."""

    block_0: float | None
    block_2: float | None
    block_4: float | None
    block_6: float | None


@dataclass(frozen=True)
class TwoCopyGap(ExactValue):
    """The spectral gap of Eq. (40), in the block where it is least.

    Attributes:
        blocks: The gap of each block.
        series: The 1/n series of Eq. (B16), for a two-qubit dopant.
        bounds: What can be proved without finding the spectrum.
    """

    blocks: BlockValues
    series: float | None
    bounds: Bounds


@dataclass(frozen=True)
class TwoCopyLevel(Record):
    """One level of the spectrum. Levels are counted within each block, by falling modulus.

    Attributes:
        level: j, where 0 is the stationary mode.
        value: The real part of the eigenvalue of largest modulus among the blocks.
        imaginary: The modulus of its imaginary part, which is 0 for a reversible chain.
        blocks: The real part in each block.
        continuum: 1 - C_A j / n, which is Eq. (50) for SWAP.
        series: The 1/n series of Eq. (59), for a two-qubit dopant.
    """

    level: int
    value: float
    imaginary: float
    blocks: BlockValues
    continuum: float
    series: float | None


@dataclass(frozen=True)
class DopantProfile(Record):
    """What two copies see of a dopant (Sec. VI B).

    Attributes:
        obstacle: Why the circuit never becomes a 2-design, if it does not.
        value: The diffusion constant C_A, Eq. (101).
        qubits: How many qubits the gate acts on.
        gaussian: Whether it is itself a matchgate.
        clifford: Whether it is a Clifford gate.
        zz_angle: For a two-qubit gate, theta of the equivalent exp(i theta ZZ), Eq. (88).
        reversible: Whether the chain obeys detailed balance, Eq. (96).
        ergodic: Whether the chain reaches Haar; None if the gate does not fit in n qubits.
        bandwidth: The longest jump of nu, in units of 8.
        local_matrix: R_A of Eq. (92).
        chain: The jump chances of Eq. (94), as `_listed_chain` gives them; None for large n.
    """

    obstacle: NoAnswer | None
    value: float
    qubits: int
    gaussian: bool
    clifford: bool
    zz_angle: float | None
    reversible: bool
    ergodic: bool | None
    bandwidth: int
    local_matrix: list[list[float]]
    chain: list[list[float]] | None


def gap(ensemble: Ensemble) -> TwoCopyGap | NoAnswer:
    """Return the spectral gap with its bounds, or the reason why there is none."""
    if reason := obstacle(ensemble):
        return reason
    gaps = {block: -math.expm1(-decay) for block, decay in slowest_modes(ensemble).decays.items()}
    series = _series_rate(ensemble, 1)
    return TwoCopyGap(min(gaps.values()), _by_block(gaps), series, gap_bounds(ensemble))


def relaxation_rate(ensemble: Ensemble) -> ExactValue | NoAnswer:
    """Return -ln |lambda| of the slowest mode that the vacuum excites: block 0, even in nu."""
    chain = vacuum_chain(ensemble)
    if len(chain) == 1:
        note = "Up to three qubits, Gaussian states are Haar already."
        return NoAnswer(ExactStatus.NO_RELAXATION, note)
    if chain.components.any() and (reason := obstacle(ensemble)):
        return reason
    rates = spectrum.slowest_rates(chain, 2, reversible=flows.is_reversible(ensemble.dopant))
    decay = float(spectrum.decays(rates)[1])
    if math.isinf(decay):
        return NoAnswer(ExactStatus.NO_RELAXATION, "One dopant makes an exact state 2-design.")
    return ExactValue(decay)


def levels(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the slowest levels of the spectrum, as many as each point asks for."""
    ensemble, counts = case.ensemble, [point.levels or DEFAULT_LEVELS for point in points]
    reversible = flows.is_reversible(ensemble.dopant)
    rates = {
        block: spectrum.slowest_rates(chain, max(counts), reversible=reversible)
        for block, chain in bridge_blocks(ensemble).items()
    }
    found = [_level(ensemble, rates, level) for level in range(max(map(len, rates.values())))]
    return [[*found[:count]] for count in counts]


def dopant_profile(ensemble: Ensemble) -> DopantProfile:
    """Describe the dopant, and the chain that it drives on n qubits."""
    n, dopant, reason = ensemble.n, ensemble.dopant, obstacle(ensemble)
    reaches_haar = reason is None or reason.status == ExactStatus.NO_RELAXATION
    return DopantProfile(
        obstacle=None if reaches_haar else reason,
        value=flows.diffusion_constant(dopant),
        qubits=dopant.qubits,
        gaussian=dopant.is_gaussian,
        clifford=dopant.tableau is not None,
        zz_angle=dopant.zz_angle,
        reversible=flows.is_reversible(dopant),
        ergodic=None if n < dopant.qubits else reaches_haar,
        bandwidth=flows.bandwidth(dopant),
        local_matrix=flows.local_matrix(dopant).tolist(),
        chain=_listed_chain(ensemble) if dopant.qubits <= n <= _LARGEST_LISTED_N else None,
    )


def _listed_chain(ensemble: Ensemble) -> list[list[float]]:
    """Return [nu, T(nu, nu - 8b), ..., T(nu, nu + 8b)] for each nu, where b is the bandwidth."""
    n, width = ensemble.n, flows.bandwidth(ensemble.dopant)
    chain = Chain(n, flows.bridge_flow(ensemble.dopant), range(2 * n + 1))
    bands = chain.jumps[chain.reach + 4 * np.arange(-width, width + 1)]
    bands[width] = np.maximum(1 - chain.leaving, 0)
    return [[2 * (count - n), *chances] for count, chances in enumerate(bands.T.tolist())]


def _level(ensemble: Ensemble, rates: dict[int, Numbers], level: int) -> TwoCopyLevel:
    own = {block: complex(found[level]) for block, found in rates.items() if level < len(found)}
    candidates = np.array(list(own.values()))
    slowest = complex(1 - candidates[spectrum.decays(candidates).argmin()])
    series_rate = _series_rate(ensemble, level)
    return TwoCopyLevel(
        level=level,
        value=slowest.real,
        imaginary=abs(slowest.imag),
        blocks=_by_block({block: 1 - rate.real for block, rate in own.items()}),
        continuum=1 - flows.diffusion_constant(ensemble.dopant) * level / ensemble.n,
        series=None if series_rate is None else 1 - series_rate,
    )


def _series_rate(ensemble: Ensemble, level: int) -> float | None:
    """Return 1 - lambda of a two-qubit dopant from Eqs. (59) and (89)."""
    rate = continuum.series_rates(ensemble.n, np.array([float(level)])).item()
    strength = flows.swap_strength(ensemble.dopant)
    return strength * rate if strength else None


def _by_block(values: dict[int, float]) -> BlockValues:
    """Fill in block 6, which is the mirror image of block 2."""
    return BlockValues(*map(values.get, (0, 2, 4, 2)))
