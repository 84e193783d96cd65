"""Ensembles from job keys."""

from dmg_dist.job import load_job
from dmg_dist.job.load import only_ensemble


def ensemble_of(**keys):
    return only_ensemble(load_job(None, {"t": 1, **keys}))
