"""The random circuits that are averaged over: doped matchgate circuits (Sec. II A).

An `Ensemble` is a number of qubits, a `Dopant` (the non-Gaussian gate) and a `Protocol` (where the
gates go). `drawing` draws one circuit from it, and `export` writes that circuit as text. Qubits and
Majoranas are counted from 0, while the paper counts them from 1.
"""
