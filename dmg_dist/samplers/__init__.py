"""Seeded draws whose mean is the quantity asked for."""
