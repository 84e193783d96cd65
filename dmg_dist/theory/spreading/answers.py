"""What the solvers of this package share: the terms to follow, and the records of their answers."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from dmg_dist.circuits.shadow_observables import MonomialSum
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import VARIANCE
from dmg_dist.job.quantities.spreading import Spreading, has_complements, observable_terms
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import ApproximateValue, ExactValue
from dmg_dist.records.record import scaled_columns

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class ExactSpreading(ExactValue):
    """An exact value. It is also held as `scaled`, since a variance can be below any double.

    Attributes:
        scrambled: The value for Haar-random circuits, if there is one.
    """

    scaled: Scaled
    scrambled: float | None

    def columns(self) -> dict[str, Any]:
        """Return the value, its logarithm and the scrambled value."""
        return scaled_columns("value", self.scaled) | {"scrambled": self.scrambled}


@dataclass(frozen=True)
class ApproximateSpreading(ApproximateValue):
    """A value with its error, and the value for Haar-random circuits if there is one."""

    scrambled: float | None


def quantity_of(case: Case) -> Spreading:
    """Return the quantity of a case that is known to be one of an observable."""
    assert isinstance(case.quantity, Spreading)
    return case.quantity


def exact(case: Case, point: Point, value: Scaled) -> ExactSpreading:
    """Return the record of an exact value."""
    scrambled = quantity_of(case).scrambled(case.ensemble, point)
    return ExactSpreading(value.to_float() or 0.0, value, scrambled)


def terms_of(case: Case, observable: str | None) -> MonomialSum:
    """Return the terms that count. A conserved parity is a constant, which has no variance."""
    n = case.ensemble.n
    terms = observable_terms(observable, n)
    if case.quantity == VARIANCE and case.ensemble.group.keeps_parity:
        return {each: c for each, c in terms.items() if len(each) < 2 * n}
    return terms


def complements_interfere(case: Case, observable: str | None) -> bool:
    """Say whether two terms differ by the parity, and the input's own parity is seen and kept."""
    sees_parity = quantity_of(case).reads_input and case.ensemble.group.keeps_parity
    return sees_parity and has_complements(terms_of(case, observable), case.ensemble.n)


def grouped(points: Iterable[Point], key: Callable[[Point], Key]) -> dict[Key, list[Point]]:
    """Return the points that share each value of a key."""
    groups: dict[Key, list[Point]] = {}
    for point in points:
        groups.setdefault(key(point), []).append(point)
    return groups
