"""Importing this module, before `distributed`, makes this process forget Dask's settings files.

It is a module rather than a function because the process that workers are forked from can only be
told what to import. The coordinator must never import it: that process is the user's.
"""

import dask

dask.config.paths.clear()
dask.config.refresh()
