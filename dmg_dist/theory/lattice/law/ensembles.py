"""The determinant law of an ensemble at any depth; `modes` states the law.

It is the limit of dilute dopants and many layers, and a conjecture beyond the global protocol,
where it is the continuum law of Sec. IV B.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.law import walk
from dmg_dist.theory.lattice.law.early import BandTooWideError, early_log_actions
from dmg_dist.theory.lattice.law.modes import LogActions, log_actions, log_excess, log_q_after

# Up to this many modes the walk's matrix is simply held whole.
_LARGEST_DENSE = 300
# Larger graphs keep the fewest of these numbers of slow modes that a depth allows.
_MODE_COUNTS = (24, 96, 384)
_MOST_ENTRIES = 2e7
# Modes are left out once their q has fallen to e^-18 of the slowest one's.
_E_FOLDS = 18.0
# In the first few layers, fast modes weigh more than their eigenvalues say.
_FIRST_LAYERS = 2
# A slower decay per unit of depth is lost in rounding.
_LEAST_DECAY = 1e-15


class _SlowModes(NamedTuple):
    """A layer within the span of its slow modes, and the least depth at which they suffice."""

    layer: Floats
    least_depth: float


class LatticeLaw:
    """The law for any layer of two-mode matchgates and dopants.

    Attributes:
        layer: The walk's matrix for one layer.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        self.layer = walk.layer_matrix(ensemble.n, rounds_of(ensemble), ensemble.dopant)
        self._slow: dict[int, _SlowModes] = {}
        self._found: dict[int, LogActions | None] = {}

    @functools.cached_property
    def slowest(self) -> walk.SlowestMode:
        """The walk's slowest mode."""
        return walk.slowest_mode(self.layer)

    @property
    def decay(self) -> float:
        """The rate at which the slowest mode decays. Its q falls twice as fast."""
        return -math.log(self.slowest.survival) if self.slowest.survival > 0 else math.inf

    @property
    def shift(self) -> float:
        """A number just above the largest eigenvalue, for inverse iteration."""
        return self.slowest.survival + 1e-3 * (1 - self.slowest.survival) + 1e-13

    def log_actions(self, t: int) -> LogActions | None:
        """Return the actions after t >= 1 layers, or None if the graph is too large for that t."""
        if t not in self._found:
            self._found[t] = self._log_actions(t)
        return self._found[t]

    def _log_actions(self, t: int) -> LogActions | None:
        n = self.layer.shape[0]
        if n <= _LARGEST_DENSE:
            return log_actions(log_q_after(self.layer.toarray(), t))
        counts = [count for count in _MODE_COUNTS if 2 * count < n <= _MOST_ENTRIES / count]
        for count in counts if math.isfinite(self.decay) else ():
            modes = self._slow_modes(count)
            if t >= modes.least_depth:
                return log_actions(log_q_after(modes.layer, t))
            # Rates grow at most as the square of the count, as on a chain, unless some coincide.
            if t < modes.least_depth * (count / counts[-1]) ** 2 < math.inf:
                break
        try:
            return early_log_actions(self.layer, t)
        except BandTooWideError:
            return None

    def _slow_modes(self, count: int) -> _SlowModes:
        if count not in self._slow:
            right, left = walk.slow_spaces(self.layer, self.shift, count)
            # With the left modes beside the right ones, the projection keeps singular values too.
            basis = walk.orthonormal(np.hstack([right, left]))
            fastest = np.abs(np.linalg.eigvals(right.T @ (self.layer @ right))).min()
            spread = -math.log(max(fastest, 1e-3)) - self.decay
            least_depth = _E_FOLDS / (2 * spread) if spread > 1e-6 * self.decay else math.inf
            self._slow[count] = _SlowModes(
                basis.T @ (self.layer @ basis), least_depth + _FIRST_LAYERS
            )
        return self._slow[count]


class BlockLaw:
    """The law for the global and glued protocols, whose blocks spread a Majorana evenly."""

    def __init__(self, ensemble: Ensemble) -> None:
        self._is_global = ensemble.is_global
        self._speed = two_copy.diffusion_constant(ensemble.dopant)
        operations = [stage.opening[0] for stage in ensemble.stages]
        ends = sorted(
            {
                end
                for operation in operations
                for end in (operation.first, operation.first + operation.width)
            }
        )
        place = {end: index for index, end in enumerate(ends)}
        self._patches = np.diff(ends)
        self._blocks = [slice(place[s.first], place[s.first + s.width]) for s in operations]
        covers = np.zeros(len(self._patches))
        for block in self._blocks:
            covers[block] += 1
        self._ends = [block for block in self._blocks if covers[block].min() == covers.min()]

    @property
    def decay(self) -> float:
        """The rate at which the slowest mode decays. It passes one block at the chain's end."""
        return -max(self._log_survival(int(self._patches[block].sum())) for block in self._ends)

    def log_actions(self, t: int) -> LogActions | None:
        """Return the actions with t >= 1 dopants in each block."""
        # A row for each patch, in the basis of the uniform density on it.
        count, roots = len(self._patches), np.sqrt(self._patches)
        matrix, scale = sparse.eye_array(count, format="csr"), 0.0
        for blocks in self._layers():
            kept = np.zeros(count)
            units = sparse.lil_array((count, count))
            units.setdiag(1.0)
            for block in blocks:
                width = int(self._patches[block].sum())
                units[block, block] = np.outer(roots[block], roots[block]) / width
                kept[block] = t * self._log_survival(width)
            matrix = sparse.diags_array(np.exp(kept - kept.max())) @ units.tocsr() @ matrix
            scale += kept.max()
        return log_actions(_log_q_of_band(matrix) + 2 * scale)

    def _log_survival(self, width: int) -> float:
        """Return ln of the chance that a Majorana survives one dopant, as in Eq. (102)."""
        loss = self._speed / width
        return -loss if self._is_global else math.log1p(-min(loss, 1 - 1e-16))

    def _layers(self) -> list[list[slice]]:
        """Group the blocks into layers, within which they do not overlap."""
        layers = [[self._blocks[0]]]
        for before, block in itertools.pairwise(self._blocks):
            if block.start < before.stop:
                layers.append([])
            layers[-1].append(block)
        return layers


# A law keeps its set-up from one depth to the next.
lattice_law = functools.lru_cache(maxsize=4)(LatticeLaw)
_block_law = functools.lru_cache(maxsize=4)(BlockLaw)


def law_of(ensemble: Ensemble) -> LatticeLaw | BlockLaw:
    """Return the law of an ensemble that `has_law`."""
    return lattice_law(ensemble) if ensemble.lattice else _block_law(ensemble)


@functools.lru_cache(maxsize=64)
def has_law(ensemble: Ensemble) -> bool:
    """Say whether there is a walk that decays, on a graph on which it can be followed in time."""
    if not walk_decays(ensemble):
        return False
    return not ensemble.lattice or walk.is_affordable(ensemble.n, rounds_of(ensemble))


@functools.lru_cache(maxsize=64)
def walk_decays(ensemble: Ensemble) -> bool:
    """Say whether there is a true dopant, and matchgates join all modes."""
    n = ensemble.n
    if (
        ensemble.dopant.is_gaussian
        or not ensemble.dopant.acting
        or n < max(ensemble.dopant.qubits, 2)
    ):
        return False
    if not ensemble.lattice:
        return ensemble.is_global or bool(ensemble.patches)
    edges = [gates.modes for gates in rounds_of(ensemble) if gates.doping < 1]
    if not (edges and ensemble.lattice.is_doped):
        return False
    low, high = np.concatenate(edges).T.astype(np.int32)
    links = sparse.coo_array((np.ones(len(low)), (low, high)), shape=(n, n))
    return bool(connected_components(links, directed=False)[0] == 1)


def law_log_excess(ensemble: Ensemble, quantity: Quantity, k: int, t: int) -> float | None:
    """Return ln of the law's excess of a frame potential; None where it has no finite one."""
    actions = law_of(ensemble).log_actions(t) if t else None
    if actions is None or actions.of(quantity) == math.inf:
        return None
    return log_excess(actions.of(quantity), k)


def law_decay(ensemble: Ensemble) -> float:
    """Return the rate per unit of depth at which the walk's slowest mode decays."""
    return law_of(ensemble).decay


def is_too_slow(ensemble: Ensemble) -> bool:
    """Say whether the dopant is so weak that rounding hides the decay of the slowest mode."""
    return has_law(ensemble) and law_decay(ensemble) < _LEAST_DECAY


def slowest_density(ensemble: Ensemble) -> Floats:
    """Return the walk's slowest mode on each mode of a lattice, with a largest entry of 1."""
    return lattice_law(ensemble).slowest.density


def _log_q_of_band(matrix: sparse.csr_array) -> Floats:
    gram = (matrix.T @ matrix).tocoo()
    reach = int((gram.row - gram.col).max(initial=0))
    band = [np.pad(gram.diagonal(-offset), (0, offset)) for offset in range(reach + 1)]
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(linalg.eigvals_banded(band, lower=True), 0)))
