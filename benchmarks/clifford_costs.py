"""The cost models of the methods `clifford` and `stim` against the clock, for refitting them.

Each case is named after the terms of the model that dominate it.
"""

from collections.abc import Iterator

from benchmarks.harness import Figure, best_seconds
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.circuits.protocols import Glued, Localized, Probabilistic
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for

SECONDS_A_CASE = 0.1
FIDELITY = Point(0, observable="fidelity", inverse="haar")
CASES = {
    "clifford": [
        ("STEP, PICK_FOUR", Case("unitary", Ensemble(16)), Point(4096, 2)),
        (
            "PICK_ROW, MASK_BIT",
            Case("entropy", Ensemble(16, dopant=NAMED_DOPANTS["cz"]())),
            Point(4096, cut=8),
        ),
        ("ROW_WORD", Case("purity", Ensemble(2048)), Point(10**5, cut=1)),
        ("RANK_CALL, RANK_ROW", Case("unitary", Ensemble(16, Localized())), Point(1, 2)),
        ("RANK_COPY, RANK_XOR", Case("unitary", Ensemble(1024)), Point(1024, 2)),
        ("BRICKWORK_QUBIT", Case("unitary", Ensemble(64, Localized())), Point(4096, 2)),
        ("DOPANT", Case("unitary", Ensemble(4, Probabilistic())), Point(4096, 2)),
        ("PATCH_QUBIT", Case("unitary", Ensemble(64, Glued(16))), Point(512, 2)),
    ],
    "stim": [
        ("CIRCUIT", Case("unitary", Ensemble(4)), Point(0, 2)),
        ("MATCHGATE", Case("unitary", Ensemble(64)), Point(64, 2)),
        ("LOCAL_GATE", Case("unitary", Ensemble(16, Localized())), Point(64, 2)),
        ("READ of bell", Case("unitary", Ensemble(256)), Point(0, 2)),
        ("READ of shadow", Case("shadow", Ensemble(256)), FIDELITY),
    ],
}


def measured_over_modelled(method: str, case: Case, point: Point) -> float:
    sampler = sampler_for(method, case)
    modelled, block = sampler.cost([point]).seconds, sampler.draws_per_block
    count = block * max(1, int(SECONDS_A_CASE / modelled / block))
    return best_seconds(lambda: sampler.draw(1, 0, count, [point])) / count / modelled


def measure() -> Iterator[Figure]:
    for method, cases in CASES.items():
        for terms, case, point in cases:
            ratio = measured_over_modelled(method, case, point)
            yield Figure(f"{method}, {terms}: measured over modelled time", ratio, "x")
