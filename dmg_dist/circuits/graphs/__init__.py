"""The graphs on which lattice circuits run. A vertex is a fermionic mode, and an edge holds a gate.

Where to read:
    graph: A chain, a ring, a grid or a list of edges, and the rounds of a layer.
    numbering, edge_list: The numbering and the checks of a user's own edges.
    spacing: The central edge, and evenly spaced ones.
    relaxation: The unit of the scaled depth tau.
"""
