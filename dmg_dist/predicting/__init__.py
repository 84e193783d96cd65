"""Answering a whole job from theory: its parts, their expected cost, and all cores at work."""
