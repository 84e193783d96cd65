"""Which of a user's circuits are one circuit at several sizes."""

from collections import defaultdict
from collections.abc import Iterable

from dmg_dist.records.row import Row, cell


def circuit_names(rows: Iterable[Row]) -> dict[str, str]:
    """Return, for each label in the column `circuit`, a name that its other sizes share.

    A label is the circuit's source, such as a function, and a hash of its operations, which change
    with n. The name is the source alone, unless that gives two different circuits at one size.
    """
    by_source = defaultdict(set)
    for row in rows:
        if label := cell(row, "circuit"):
            by_source[label.rpartition("#")[0]].add((label, row["n"]))
    names: dict[str, str] = {}
    for source, circuits in by_source.items():
        labels, sizes = map(set, zip(*circuits, strict=True))
        is_one_circuit = len(labels) > 1 and len(sizes) == len(circuits)
        names |= {label: source if is_one_circuit else label for label in labels}
    return names
