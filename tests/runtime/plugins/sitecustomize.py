"""With this folder on PYTHONPATH, every process has the faults that DMG_TEST_FAULT names."""

import errno
import os
from pathlib import Path


def with_wrong_sampler():
    """Sample one dopant too few."""
    from dmg_dist.stats import tally

    summarise = tally.summarise

    def shallower(sampler, key, first, points, counts):
        shifted = [point._replace(t=point.t - 1) for point in points]
        return summarise(sampler, key, first, shifted, counts)

    tally.summarise = shallower


def with_broken_sampler():
    """Raise on every call, and leave a line in a file for each."""
    from dmg_dist.stats import tally

    def broken(*arguments):
        with Path(os.environ["DMG_TEST_FILE"]).open("a") as calls:
            calls.write("call\n")
        raise ZeroDivisionError("the kernel broke")

    tally.summarise = broken


def with_full_disk():
    """Fail every write to a store as a full disk does, once a file exists."""
    from dmg_dist.store.folder import Folder

    write = Folder.put

    def write_unless_full(self, *arguments, **options):
        if Path(os.environ["DMG_TEST_FILE"]).exists():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(self, *arguments, **options)

    Folder.put = write_unless_full


def with_short_patience():
    from dmg_dist.clusters import Cluster

    Cluster.patience = 2.0


def with_brief_store_retries():
    from dmg_dist.store import retries

    retries.BRIEF_SECONDS = 0.5


def with_slow_batches():
    """Hold later batches back while a file exists, so that a test can act in mid-run."""
    import time

    from dmg_dist.runtime import dispatcher
    from dmg_dist.store.segment import Segment

    dispatcher.MOST_BATCHES_PER_TASK = 1
    write = Segment.write

    def write_slowly(self, batch, summary):
        while batch >= 6 and Path(os.environ["DMG_TEST_GATE"]).exists():
            time.sleep(0.02)
        write(self, batch, summary)

    Segment.write = write_slowly


for fault in os.environ.get("DMG_TEST_FAULT", "").split():
    globals()[f"with_{fault}"]()
