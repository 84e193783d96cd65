"""The eigenvalues lambda of a noisy device's measurement channel, from a run on the vacuum.

Every product of Zs is 1 in the vacuum, so its mean score is its lambda. A global circuit begins
with a random matchgate, which makes lambda the same for all monomials of one weight. That holds for
any noise that does not depend on that matchgate.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from dmg_dist.circuits.shadow_observables import Monomial, monomial_name
from dmg_dist.errors import InputError
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.shadows.bit_order import WRONG_ORDER_NOTE, check_outcomes
from dmg_dist.shadows.circuits import Circuits, with_same_channel
from dmg_dist.shadows.dependence import Doubt
from dmg_dist.shadows.observables import Observables
from dmg_dist.shadows.outcomes import Outcomes, read_experiment
from dmg_dist.shadows.scores import Scorer

# A weight's lambda is the mean over this many products of Zs at most. Any choice is unbiased.
_MOST_PRODUCTS = 2000
_MOST_EIGENVALUES = 2000


@dataclass(frozen=True, eq=False)
class Eigenvalues:
    """The measured lambdas that some monomials need.

    Attributes:
        kinds: [monomial]: which of the lambdas it has.
        draws: [circuit, kind]: each circuit's estimate of each lambda.
    """

    kinds: Integers
    draws: Floats

    @property
    def means(self) -> Floats:
        """[kind]: the estimate of lambda."""
        return self.draws.mean(axis=0)

    @property
    def covariance(self) -> Floats:
        """[kind, kind]: the covariance of the errors of `means`."""
        return np.atleast_2d(np.cov(self.draws, rowvar=False)) / len(self.draws)


@dataclass(frozen=True, eq=False)
class Calibration:
    """A run on the vacuum, from `calibrate`. It can be pickled, and used for many estimates.

    Attributes:
        circuits: The circuits of that run.
        outcomes: What was measured.
        seems_reversed: Whether its bits seem to be in the wrong order.
        doubt: What speaks against its bits, if anything.
    """

    circuits: Circuits
    outcomes: Outcomes = field(repr=False)
    seems_reversed: bool = False
    doubt: Doubt | None = field(default=None, repr=False)

    def eigenvalues(self, monomials: Sequence[Monomial]) -> Eigenvalues:
        """Measure the lambdas of these monomials, or raise InputError if the vacuum hides one."""
        ensemble, _ = with_same_channel(self.circuits)
        # With `device`, a monomial is mostly measured near its own qubits, and has their noise.
        by_weight = ensemble.is_global and not self.circuits.device
        kind_of = len if by_weight else _product_of_zs
        places: dict[Any, int] = {}
        kinds = [places.setdefault(kind_of(monomial), len(places)) for monomial in monomials]
        if len(places) > _MOST_EIGENVALUES:
            raise InputError(
                f"observable: it needs more than {_MOST_EIGENVALUES} calibrated eigenvalues. Ask "
                "for fewer at a time, or use protocol global, which needs one for each weight."
            )
        groups = [_products(k // 2, ensemble.n) if by_weight else [k] for k in places]
        means = Observables.of(
            {str(at): dict.fromkeys(group, 1 / len(group)) for at, group in enumerate(groups)}
        )
        averaging = sparse.csr_array(means.coefficients.T)
        blocks = Scorer(means.monomials, self.circuits).blocks(self.outcomes)
        return Eigenvalues(
            np.array(kinds), np.vstack([(s @ averaging).toarray() for _, s in blocks])
        )


def calibrate(
    circuits: Circuits,
    bits: Any,
    *,
    bit_order: str | None = None,
    base: int | None = None,
    register: str | int | None = None,
    qubits: Sequence[Any] | None = None,
) -> Calibration:
    """Learn a device's noise from circuits that it applied to the vacuum, 00...0.

    Args:
        circuits: Circuits from `draw`, of the same ensemble and depth as those of the experiment.
            They may be the very same ones.
        bits: What was measured after each of them, in any form that `estimate` takes.
        bit_order: Which end of an outcome is qubit 0, as for `estimate`.
        base: The base of outcomes that are numbers, likewise.
        register: The register that holds the qubits' bits, likewise.
        qubits: Where each qubit's bit is, likewise.

    Returns:
        The calibration to give to `estimate`, whose error bars then include its errors.

    Raises:
        InputError: The bits do not fit the circuits, or the circuits leave signs fixed.

    Example:
        >>> import stim
        >>> circuits = dmg_dist.shadows.draw(n=2, t=0, count=1000, seed=1)
        >>> def device(state, seed):  # It misreads one bit in ten.
        ...     runs = [stim.Circuit(f"{state}\\n{each}\\nM(0.1) 0 1") for each in circuits]
        ...     return [run.compile_sampler(seed=seed + i).sample(4) for i, run in enumerate(runs)]
        >>> noise = dmg_dist.shadows.calibrate(circuits, device("", 0))
        >>> bits = device("X 0", 1000)
        >>> rows = dmg_dist.shadows.estimate(circuits, bits, observable="Z0", calibration=noise)
        >>> bool(abs(rows.value[0] + 1) < 5 * rows.stderr[0])
        True
    """
    if len(circuits) < 2:
        raise InputError("circuits: one gives a calibration no error bar. Draw more of them.")
    if not with_same_channel(circuits)[0].opens_with_monomial:
        raise InputError(
            "circuits: their first gates do not randomise every sign, so noise may mix monomials, "
            "and the vacuum cannot calibrate it. Start the circuit with Haar gates that join all "
            "modes, or use inverse haar."
        )
    circuits, outcomes = read_experiment(
        circuits, bits, bit_order, base=base, register=register, qubits=qubits
    )
    doubt = check_outcomes(circuits, outcomes, [])
    return Calibration(circuits, outcomes, bool(doubt and doubt.note == WRONG_ORDER_NOTE), doubt)


def _product_of_zs(monomial: Monomial) -> Monomial:
    if any(a % 2 or b != a + 1 for a, b in zip(monomial[::2], monomial[1::2], strict=True)):
        raise InputError(
            f"inverse: the vacuum shows nothing of {monomial_name(monomial)[:60]}, which is no "
            "product of Zs. Only under protocol global do such products stand for all monomials, "
            "and only without device. Draw such circuits, or use inverse haar."
        )
    return monomial


def _products(qubits: int, n: int) -> list[Monomial]:
    """Return the products of Zs on this many qubits, or a fixed random choice of them."""
    if math.comb(n, qubits) <= _MOST_PRODUCTS:
        subsets = list(itertools.combinations(range(n), qubits))
    else:
        orders = np.random.default_rng(0).random((_MOST_PRODUCTS, n)).argsort(axis=1)
        subsets = list(set(map(tuple, np.sort(orders[:, :qubits]).tolist())))
    return [tuple(2 * qubit + side for qubit in subset for side in (0, 1)) for subset in subsets]
