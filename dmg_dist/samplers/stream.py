"""A stream: the endless, reproducible sequence of draws that one seed gives for one case."""

from dataclasses import astuple, dataclass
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

    Attributes:
        case: The quantity and the ensemble.
        method: The name that `registry.choose_method` gave; see also `registry.shown_method`.
        version: The sampler's version when the stream was begun.
        seed: The user's seed.
        schedule: Where the stream's batches begin and end.
    """

    case: Case
    method: str
    version: int
    seed: int
    schedule: Schedule

    @classmethod
    def of(cls, case: Case, method: str, seed: int) -> Self:
        """Return the stream that the current version of a method draws from this seed."""
        sampler = sampler_for(method, case)
        return cls(case, method, sampler.version, seed, Schedule.for_sampler(sampler))

    @cached_property
    def key(self) -> int:
        """The 64 bits from which all of the stream's random numbers derive."""
        digest = digest_of([self.case.fingerprint, self.method, self.version, self.seed])
        return int(digest[:16], 16)

    @property
    def name(self) -> str:
        """The name under which a store keeps the stream."""
        return f"{self.case.quantity}-{self.method}-n{self.case.ensemble.n}-{self.key:016x}"

    def new_sampler(self) -> Sampler:
        """Return a sampler of the stream's method and case."""
        return sampler_for(self.method, self.case)

    def to_json(self) -> dict[str, Any]:
        """Return the document that describes the stream in a store."""
        return {
            "case": self.case.to_json(),
            "method": self.method,
            "version": self.version,
            "seed": self.seed,
            "schedule": list(astuple(self.schedule)),
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Return the stream that `to_json` described."""
        case, schedule = Case.from_json(saved["case"]), Schedule(*saved["schedule"])
        return cls(case, saved["method"], saved["version"], saved["seed"], schedule)
