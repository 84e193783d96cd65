"""What each operation does to two copies, which all two-copy solvers share."""
