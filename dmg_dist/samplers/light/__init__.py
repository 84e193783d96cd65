"""Method `light`: frame potentials from the short monomials on which two Clifford circuits agree.

Where to read:
    sampler: The estimator, and its test for bias.
    kernels: Null spaces over GF(2), and the weights of their members.
    suitability: Where it is safe and pays, which decides whether `auto` takes it.
"""

from dmg_dist.samplers.light.sampler import LightSampler as sampler_for

__all__ = ["sampler_for"]
