"""Reading, replaying, merging and verifying a store. Nothing here knows a cluster."""
