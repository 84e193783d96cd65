"""The identity of a sequence of draws."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from dmg_dist.job.case import Case, digest_of
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.samplers.schedule import Schedule


@dataclass(frozen=True)
class Stream:
    """All draws of one case, by one version of one method, from one seed.

    Streams with the same name hold the same draws. Others are independent, and can be pooled.
    """

    case: Case
    method: str
    version: int
    seed: int
    schedule: Schedule

    @classmethod
    def of(cls, case: Case, method: str, seed: int) -> Self:
        sampler = sampler_for(method, case)
        return cls(case, method, sampler.version, seed, Schedule.for_sampler(sampler))

    @cached_property
    def key(self) -> int:
        return int(
            digest_of([self.case.fingerprint, self.method, self.version, self.seed])[:16], 16
        )

    @property
    def name(self) -> str:
        return f"{self.case.quantity}-{self.method}-n{self.case.ensemble.n}-{self.key:016x}"

    def new_sampler(self) -> Sampler:
        return sampler_for(self.method, self.case)

    def to_json(self) -> dict[str, Any]:
        schedule = self.schedule
        return {
            "case": self.case.to_json(),
            "method": self.method,
            "version": self.version,
            "seed": self.seed,
            "schedule": [schedule.first, schedule.steady, schedule.block],
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        case, schedule = Case.from_json(saved["case"]), Schedule(*saved["schedule"])
        return cls(case, saved["method"], saved["version"], saved["seed"], schedule)
