"""Running a job on Dask: the coordinator, and the tasks that it sends to workers."""
