"""Layers of two-mode matchgates and dopants on any graph.

`exact` gives two-copy means on small graphs. At any size, `law` is the determinant law of dilute
dopants, and `light` corrects it with the light monomials. Both read the layer through `gates`.
docs/late-depths.md explains those two.
"""
