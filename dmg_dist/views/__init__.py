"""Rows as tables, pictures and pages. Nothing here reads a store or computes a result."""
