"""Approximate late values of a lattice at any k. They ask the exact solvers where they can."""
