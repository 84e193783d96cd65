"""Pieces of the rows that exact solvers return."""

from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.row import Row


def log_fields(name: str, natural_log: float | None) -> Row:
    """Return a positive number with its decimal logarithm, which outlasts the range of a double."""
    if natural_log is None:
        return {name: None, f"log10_{name}": None}
    number = Scaled.from_log(natural_log)
    return {name: number.to_float(), f"log10_{name}": number.log10()}


def no_answer(status: str, note: str) -> Row:
    return {"value": None, "status": status, "note": note}
