"""Late two-copy values of a lattice from its light monomials, each with an estimated error.

`truncation` chooses sets of light `monomials`, and `chain` evolves them: the `odd` ones for
unitaries, and the `even` ones for states. `series` combines these with the `error_terms`. `rates`
gives gaps, from the `whole` chain if the lattice is small.
"""
