"""Readers of the files, numbers and matrices that users write, in many notations."""
