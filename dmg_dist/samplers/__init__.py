"""The Monte Carlo methods: seeded draws whose mean is the quantity asked for.

`base` states what a method must do, and `registry` lists the methods, each a package here.
`stream` names a sequence of draws, `schedule` cuts it into batches, and `rng` makes its random
numbers.
"""
