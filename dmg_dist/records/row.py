"""A row: one line of output, flattened from the typed records that computed it."""

from typing import Any, TypedDict


class Row(TypedDict, total=False):
    """The columns of one line of a table, as JSON values. None means that one does not apply.

    These are the columns that code reads by name, such as a plot. A row also carries every other
    field of its records, which tables and files show without knowing them. Each field is
    described on its record, and for users under "A row" in docs/commands.md.
    """

    # Which point it is.
    quantity: str
    protocol: str
    method: str
    n: int
    group: str
    dopant: str
    theta: float | None
    lazy: bool
    symmetrised: bool
    k: int | None
    t: int | None
    tau: float | None
    cut: int | None
    subsystem: str | None
    # What was found there.
    samples: int | None
    value: float | None
    stderr: float | None
    haar: float | None
    excess: float | None
    excess_stderr: float | None
    exact_excess: float | None
    z: float | None
    upper_bound: float | None
    samples_needed: int | None
    seconds_needed: float | None
    status: str
    note: str | None
    # Which kind of fit, and which site of a distribution.
    fit: str
    nu: int


def cell(row: Row, name: str) -> Any:
    """Return a column that is chosen at run time, or None if the row lacks it."""
    return row.get(name)
