"""Lattice circuits that never reach the Haar ensemble, however deep they are."""

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.edge_list import parts_of


def stall_reason(ensemble: Ensemble) -> str | None:
    """Return a note for the rows of a lattice circuit that does not, or may not, reach Haar."""
    lattice, n, dopant = ensemble.lattice, ensemble.n, ensemble.dopant
    if lattice is None:
        return None
    doped = set(lattice.doped)
    if not lattice.is_doped:
        keys = " or ".join(k for k in ("doped", "density") if k in ensemble.protocol.job_keys())
        fix = f"Raise {keys}." if keys else "Add one."
        return f"With no dopant the circuit stays Gaussian, and never reaches Haar. {fix}"
    if not lattice.replaces:
        return None
    parts = len(parts_of([edge for edge in lattice.edges if edge not in doped], n))
    if parts == 1:
        return None
    outcome = (
        "Each keeps its own parity, so the circuit never reaches Haar"
        if dopant.is_diagonal
        else "The circuit may then stall short of Haar, as it does for swap"
    )
    return (
        f"Without the replaced matchgates the graph falls into {parts} parts. {outcome}. "
        "Use placement after."
    )
