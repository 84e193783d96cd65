"""Numbers beyond the range of a double, and the linear algebra that the solvers share."""
