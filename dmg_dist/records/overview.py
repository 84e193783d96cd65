"""All that a report shows of a store."""

from dataclasses import dataclass
from typing import NamedTuple

from dmg_dist.records.row import Row
from dmg_dist.records.run import RunStatus


class JobRecord(NamedTuple):
    """A job that was run on a store: the keys of each sweep, and each package's version."""

    sweeps: list[dict[str, object]]
    versions: dict[str, str]


@dataclass(frozen=True)
class StoreOverview:
    """A store's results and their provenance, so that a report need not read the store.

    Attributes:
        rows: The estimate at each point.
        status: The latest run.
        fits: Decay rates and scaling exponents, as `dmg fit` prints them.
        running: Each estimate against its sample count, as `dmg query --running` prints them.
        jobs: The jobs that were run, oldest first.
    """

    rows: list[Row]
    status: RunStatus
    fits: list[Row]
    running: list[Row]
    jobs: list[JobRecord]
