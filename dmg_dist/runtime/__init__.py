"""The coordinator, the worker task and clusters; no other package knows Dask."""
