"""A job: what the user asks for, read from a file, from flags or from keyword arguments.

A `Job` holds sweeps. A `Sweep` is one set of keys, and expands to cases. A `Case` is one quantity
of one ensemble, and is measured at several points (`Point`), such as depths and numbers of copies.
"""

from dmg_dist.job.load import Job, ensemble_of, load_job

__all__ = ["Job", "ensemble_of", "load_job"]
