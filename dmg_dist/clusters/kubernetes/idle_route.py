"""The one HTTP route that a scheduler of fixed size serves: since when it has been idle.

The scheduler's pod imports this module. The operator asks that question to remove a cluster whose
coordinator has vanished. The rest of Dask's HTTP API would let anyone who can reach it retire
workers.
"""

from distributed.http.scheduler import api

routes = [route for route in api.routes if route[0].endswith("/check_idle")]
