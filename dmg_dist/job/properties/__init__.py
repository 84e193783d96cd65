"""Properties of the output state, such as its purity. Each is one module and one quantity.

`base` says what a property defines. Samplers, solvers and plots know nothing else about it.
"""
