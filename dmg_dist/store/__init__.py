"""The Zarr layout of a store, which docs/store.md describes. No other package knows it."""
