"""What one call of `estimate` asks for, as a sparse table of coefficients of monomials."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from dmg_dist.circuits.shadow_observables import Monomial, MonomialSum, monomial_sum
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_integer
from dmg_dist.job.observable_key import parse_observables
from dmg_dist.job.quantities.entropy import ENTROPIES
from dmg_dist.numerics.arrays import Integers

FIDELITY = "fidelity"
# Each takes a few kilobytes while its row is made.
MAX_MONOMIALS = 10**6


@dataclass(frozen=True, eq=False)
class Observables:
    """Real sums of monomials.

    Attributes:
        names: The label of each sum.
        monomials: Every monomial that occurs, once.
        coefficients: [sum, monomial].
    """

    names: list[str]
    monomials: list[Monomial]
    coefficients: sparse.csr_array

    @classmethod
    def of(cls, sums: dict[str, MonomialSum]) -> Self:
        """Collect sums that are given by name."""
        places: dict[Monomial, int] = {}
        columns = [places.setdefault(m, len(places)) for terms in sums.values() for m in terms]
        values = [value for terms in sums.values() for value in terms.values()]
        ends = np.cumsum([0, *map(len, sums.values())])
        table = np.array(values, dtype=float), np.array(columns, dtype=int), ends
        return cls(list(sums), list(places), sparse.csr_array(table, (len(sums), len(places))))

    @property
    def weights(self) -> Integers:
        """The number of Majoranas in each monomial."""
        return np.array(list(map(len, self.monomials)), dtype=int)


def wanted_sums(observable: object, degree: object, n: int) -> dict[str, MonomialSum]:
    """Return the observables by name. The fidelity's terms are left empty."""
    if observable is None:
        names: Sequence[str] = [FIDELITY] if degree is None else []
    else:
        names = parse_observables(observable, "observable")
    if entropies := set(names) & set(ENTROPIES):
        raise InputError(
            "observable: shadows take fidelity or a monomial, a Pauli string or a sum, not "
            f"{min(entropies)}."
        )
    sums = {name: {} if name == FIDELITY else monomial_sum(name, n) for name in names}
    if degree is not None:
        sums |= _all_monomials(min(parse_integer(degree, "degree", 2, 10**9), 2 * n), n)
    return sums


def _all_monomials(degree: int, n: int) -> dict[str, MonomialSum]:
    weights = range(2, degree + 1, 2)
    if sum(math.comb(2 * n, weight) for weight in weights) > MAX_MONOMIALS:
        raise InputError(
            f"degree: {n} qubits have more than {MAX_MONOMIALS:,} monomials up to degree {degree}. "
            "Lower it, or name the observables that you need."
        )
    letters = [f"g{index}" for index in range(2 * n)]
    return {
        name: {monomial: 1.0}
        for weight in weights
        for name, monomial in zip(
            map("".join, itertools.combinations(letters, weight)),
            itertools.combinations(range(2 * n), weight),
            strict=True,
        )
    }
