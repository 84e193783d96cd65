"""From draws to estimates, error bars, diagnostics and stopping rules."""
