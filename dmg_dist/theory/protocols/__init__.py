"""Exact two-copy averages for the protocols other than the global one.

Lattice circuits, such as the localized (Fig. 4) and probabilistic (App. J) ones, are brickworks on
a graph. Their average acts on a space that grows exponentially with n: `bases` keeps it small,
`layer` and `brickwork` build the layers, `evolution` applies many of them, and `brickwork_means`
reads off the answers.

The glued protocol (Sec. VII) is solved at any n. `glued` reads means off the tensors of
`glued_chain`, `glued_errors` finds design errors with `glued_bell` and `glued_search`, and
`glued_plan` sizes such a circuit.

`output_means` is a second solver, for other input states and for properties of the output. It has
`brickwork_outputs` and `glued_outputs` as its methods.
"""

from dmg_dist.theory.protocols.solver import (
    SUPPORTS,
    cost,
    covers,
    measurement_chances,
    measurement_cost,
    solve,
)

__all__ = ["SUPPORTS", "cost", "covers", "measurement_chances", "measurement_cost", "solve"]
