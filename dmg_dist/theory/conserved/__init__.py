"""Two copies of circuits that conserve the particle number, which is group U.

Orbital rotations commute with rotations of the two copies into each other, which act as a spin.

Modules:
    spins: That spin on a few modes, and the number of its multiplets on many.
    chain: The Markov chain that a dopant drives on the spin, in a global circuit.
    subsystem: What each site of that chain adds to the purity.
    global_: The exact solver for global circuits.
    law: Its limit for many modes.
    averages: What each operation does to two copies.
    entries, small: The exact solver for any circuit of a few modes.
    six_states, product: The matrix product for longer chains.
    trivial: Points that need no calculation.
"""
