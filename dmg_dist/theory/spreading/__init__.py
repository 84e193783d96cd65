"""The quantities of an evolving observable, by carrying two copies of it back through the circuit.

There are three solvers: `global_` and `small` are exact, and `strip` uses a matrix product.
"""
