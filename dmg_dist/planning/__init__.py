"""What a job will sample, by which method, and what that is expected to cost."""
