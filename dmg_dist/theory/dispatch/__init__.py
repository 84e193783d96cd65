"""Which solver answers which point, and what is shown beside its answer. Start at `prediction`."""
