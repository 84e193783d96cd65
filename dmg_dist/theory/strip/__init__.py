"""Two copies of a chain, a ring or a narrow strip at any dopant density, as a matrix product."""
