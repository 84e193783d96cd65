"""Solvers for dopants between Haar matchgates on all modes, Eq. (5), by the number of copies."""
