"""The typed results that pass between packages, and the columns that they become on output."""
