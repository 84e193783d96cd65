"""From draws to estimates, error bars, diagnostics and stopping rules.

A draw is one random number whose mean is wanted. A worker reduces a batch of draws to a `Summary`.
A `Tally` adds up the summaries, and asks `stopping` when a point has had enough. `estimates_of`
turns their sum into an `Estimate`, and `convergence` fits the estimates against depth and size.
"""
