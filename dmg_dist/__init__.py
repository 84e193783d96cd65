"""Distributed Monte Carlo and exact theory for doped matchgate circuits."""
