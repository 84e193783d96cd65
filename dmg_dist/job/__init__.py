"""What is asked: job keys, and the cases and points they expand to."""
