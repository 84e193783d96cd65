"""The Python interface. Job keys are keyword arguments, and tables are xarray Datasets."""

from dmg_dist.api.jobs import circuit, predict, submit
from dmg_dist.api.pictures import plot, report
from dmg_dist.api.stores import cancel, fit, merge, open_results, running_estimates, status, verify

__all__ = ["cancel", "circuit", "fit", "merge", "open_results", "plot", "predict", "report"]
__all__ += ["running_estimates", "status", "submit", "verify"]
