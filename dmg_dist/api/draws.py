"""The single draws behind an estimate."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from dmg_dist.api.sources import is_job_file
from dmg_dist.errors import InputError
from dmg_dist.job.filters import row_filter
from dmg_dist.job.keys import parse_keys
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import JobKeys
from dmg_dist.job.load import Job, JobSource, load_job
from dmg_dist.machine import usable_memory
from dmg_dist.planning.streams import assign_streams
from dmg_dist.records.draws import PointDraws
from dmg_dist.results.draws import DrawRequest, draws_for, regenerate, stored_requests
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.root import Store
from dmg_dist.views.draws import draws_dataset

if TYPE_CHECKING:
    from xarray import Dataset

_OWN_KEYS = ("samples", "seed", "time_limit")


@describes_keys(JobKeys)
def draws(source: JobSource = None, **keys: Unpack[JobKeys]) -> Dataset:
    """Make the single draws behind an estimate again from their seed. `plot` shows histograms.

    `samples` says how many are wanted of each point, from the first on; the default is 10,000
    draws. A request that would take longer than `time_limit`, or two minutes, is refused.

    Args:
        source: A store, whose points the other keys filter. Its summaries are compared with the
            draws. Or a job with a seed: a .toml file, a mapping, or the keywords alone.

    Returns:
        The arrays `value`, `log10_value` and `excess`, as [point, draw]. Each point has its keys
        as coordinates, and `meaning`, which says what one draw of its method is.

    Raises:
        InputError: No point is chosen, a job has no seed, or the draws are too many.
        StoreError: The draws differ from those that the store has summed.

    Example:
        >>> found = dmg_dist.draws(quantity="purity", n=6, t=[1, 4], samples=100, seed=1)
        >>> found.value.shape
        (2, 100)
    """
    return draws_dataset(point_draws(source, keys))


def point_draws(source: JobSource, keys: Mapping[str, Any]) -> list[PointDraws]:
    """Return the draws of each point of a store or a job."""
    own = parse_keys({name: keys.get(name) for name in _OWN_KEYS})
    if isinstance(source, str | os.PathLike) and not is_job_file(source):
        wanted = row_filter({name: keys[name] for name in keys if name not in _OWN_KEYS})
        store = Store.existing(source)
        requests = stored_requests(store, wanted, own.get("samples"), own.get("seed"))
        if not requests:
            raise InputError("store: no sampled point passes the filters. See dmg query.")
    else:
        requests = _job_requests(load_job(source, keys))
    return regenerate(requests, own.get("time_limit"))


def _job_requests(job: Job) -> list[DrawRequest]:
    if job.seed is None:
        raise InputError("seed: missing. It fixes the draws, so give one, such as 1, or a store.")
    plans, unsampled = assign_streams(job, usable_memory())
    if not plans:
        raise InputError(unsampled[0].note)
    for note in dict.fromkeys(point.note for point in unsampled):
        logging.getLogger("dmg_dist").warning("Some points are left out: %s", note)
    return [
        DrawRequest(
            Stream.of(plan.case, plan.method, job.seed),
            {point: draws_for(plan.sampler, goal.samples) for point, goal in plan.goals.items()},
        )
        for plan in plans
    ]
