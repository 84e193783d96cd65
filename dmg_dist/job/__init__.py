"""What is asked: job keys, and the cases and points they expand to."""

from dmg_dist.job.load import Job, ensemble_of, load_job

__all__ = ["Job", "ensemble_of", "load_job"]
