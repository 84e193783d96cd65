"""Every method keeps the contract of `Sampler`, and `auto` chooses among them as documented."""

import pytest

from dmg_dist import InputError
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.circuits.protocols import Glued, Localized, Probabilistic
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import choose_method, sampler_for
from tests.circuits.dopants import WIDE_CLIFFORD, random_dopant
from tests.samplers.contract import assert_draws_are_pure

COPIES = [Point(0, 2), Point(3, 2), Point(3, 3), Point(7, 3)]
CUTS = [Point(0, cut=1), Point(3, cut=2), Point(3, cut=5), Point(6, cut=3)]
ENTROPIES = [point._replace(observable="von_neumann") for point in CUTS]
SHADOWS = [
    Point(t, observable=name, inverse="haar") for t in (0, 2) for name in ("fidelity", "g0g1")
]


@pytest.mark.parametrize(
    ("method", "quantity", "ensemble", "points"),
    [
        ("clifford", "unitary", Ensemble(9), COPIES),
        ("clifford", "unitary", Ensemble(70, dopant=WIDE_CLIFFORD), COPIES),
        ("clifford", "state", Ensemble(12, dopant=zz(0.5)), COPIES),
        ("clifford", "purity", Ensemble(140), CUTS),
        ("clifford", "unitary", Ensemble(8, Localized()), COPIES),
        ("clifford", "state", Ensemble(8, Glued(2)), COPIES),
        ("clifford", "entropy", Ensemble(7, Probabilistic(3)), ENTROPIES),
        ("probe", "unitary", Ensemble(13), [Point(t, 3) for t in (0, 2, 9, 60)]),
        ("probe", "unitary", Ensemble(100), [Point(t, 3) for t in (300, 400, 900)]),
        ("statevector", "state", Ensemble(9), [*COPIES, Point(3, 5)]),
        ("statevector", "state", Ensemble(6, dopant=random_dopant(3)), COPIES),
        ("statevector", "unitary", Ensemble(4, Localized()), COPIES),
        ("statevector", "entropy", Ensemble(8, Glued(2)), ENTROPIES),
        ("stim", "unitary", Ensemble(3), COPIES),
        ("stim", "purity", Ensemble(6, Localized()), CUTS),
        ("stim", "shadow", Ensemble(4), SHADOWS),
    ],
)
def test_a_draw_depends_on_its_number_and_point_alone(method, quantity, ensemble, points):
    assert_draws_are_pure(lambda: sampler_for(method, Case(quantity, ensemble)), points)


@pytest.mark.parametrize(
    ("quantity", "ensemble", "point", "method"),
    [
        ("unitary", Ensemble(64), Point(8, 2), "clifford"),
        ("unitary", Ensemble(64), Point(8, 3), "probe"),
        ("unitary", Ensemble(1024), Point(8, 3), "clifford"),
        ("state", Ensemble(12), Point(8, 4), "statevector"),
        ("state", Ensemble(12, dopant=NAMED_DOPANTS["ccz"]()), Point(8, 2), "statevector"),
        ("entropy", Ensemble(10), ENTROPIES[1], "statevector"),
        ("entropy", Ensemble(64), ENTROPIES[1], "clifford"),
        ("shadow", Ensemble(8), SHADOWS[0], "stim"),
    ],
)
def test_what_auto_chooses(quantity, ensemble, point, method):
    assert choose_method("auto", Case(quantity, ensemble), [point]) == [method]


@pytest.mark.parametrize(
    ("method", "ensemble", "point", "cause"),
    [
        ("clifford", Ensemble(8), Point(2, 4), "3-design and no more"),
        ("stim", Ensemble(8, dopant=NAMED_DOPANTS["ccz"]()), Point(2, 2), "not a Clifford gate"),
        ("stim", Ensemble(8, Localized(), zz(0.3)), Point(2, 2), "not a Clifford gate"),
        ("probe", Ensemble(8), Point(2, 2), "only the unitary frame potential at k = 3"),
        ("statevector", Ensemble(1), Point(2, 2), "acts on 2 qubits"),
        ("auto", Ensemble(80), Point(2, 4), "none can sample this"),
    ],
)
def test_refusals_name_the_cause(method, ensemble, point, cause):
    with pytest.raises(InputError, match=cause):
        choose_method(method, Case("unitary", ensemble), [point])
