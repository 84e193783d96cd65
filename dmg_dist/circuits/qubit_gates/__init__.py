"""From the qubit gates of another library's circuit to operations on fermions.

`matrices` writes one matrix as `steps`, `whole_gates` does so for a gate that is defined through
others, and `layer` gives the parameters their ranges and makes the operations.
"""
