"""Lattice circuits that never reach the Haar ensemble, however deep they are."""

from dmg_dist.circuits import time_reversal
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.operations import DopantGate


def stall_reason(ensemble: Ensemble) -> str | None:
    """Return a note for the rows of a lattice circuit that does not, or may not, reach Haar."""
    lattice, n, dopant = ensemble.lattice, ensemble.n, ensemble.dopant
    if lattice is None:
        return None
    keys = ensemble.protocol.job_keys()
    if not (lattice.is_doped and dopant.acting):
        raised = [key for key in ("doped", "density") if key in keys]
        wanted = " or ".join(raised if dopant.acting else ["chance"])
        fix = f"Raise {wanted}." if wanted else "Add one."
        return f"With no dopant the circuit stays Gaussian, and never reaches Haar. {fix}"
    if time_reversal.has_time_reversal(ensemble):
        return time_reversal.NOTE
    if not lattice.replaces:
        return None
    matchgates = (each for each in ensemble.stages[0].layer if not isinstance(each, DopantGate))
    parts = len(parts_of([(each.first, each.modes[1]) for each in matchgates], n))
    if parts == 1:
        return None
    outcome = (
        "Each keeps its own parity, so the circuit never reaches Haar"
        if dopant.is_diagonal
        else "The circuit may then stall short of Haar, as it does for swap"
    )
    fix = "Use placement after." if "placement" in keys else "Join them by matchgates."
    return f"Without the replaced matchgates the graph falls into {parts} parts. {outcome}. {fix}"
