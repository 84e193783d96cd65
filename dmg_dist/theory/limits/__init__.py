"""Closed forms: trivial points, undoped circuits, and the limit of many qubits."""
