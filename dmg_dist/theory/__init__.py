"""Exact results: the solvers, the choice among them, and the limits and bounds shown beside them.

Start at `dispatch`. Equation, section and figure numbers refer to the paper in CITATION.cff.
"""
