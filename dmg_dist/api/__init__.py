"""The Python interface. Job keys are keyword arguments, and tables are xarray Datasets."""
