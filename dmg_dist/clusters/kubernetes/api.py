"""Requests to the Kubernetes API, through the client library kr8s, that outlast passing faults.

The KubeCluster class of dask-kubernetes is not used, because it connects only in plain TCP.
"""

import asyncio
import itertools
import math
import ssl
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from http import HTTPStatus
from typing import Any, TypeVar

import httpx
import kr8s

from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.clusters.kubernetes.refusals import refusal_in, rights_advice, steady
from dmg_dist.clusters.kubernetes.target import Target
from dmg_dist.errors import RunError

REQUEST_SECONDS = 30
LOGIN_SECONDS = 60
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 10.0
LONGEST_RETRY_AFTER_SECONDS = 60.0
# A server that has never answered is more likely a wrong address than an outage.
FIRST_CONTACT_SECONDS = 15.0
# A server that restarts answers 403 until it has read who may do what.
FORBIDDEN_SECONDS = 12.0
ADVICE = {
    401: "Your credentials have expired or are wrong: log in again, as you would for kubectl.",
    404: "Check that the Dask operator is installed.",
}

_Result = TypeVar("_Result")


class ApiError(RunError):
    """A request that failed.

    Attributes:
        status: The HTTP status, or None if there was no answer.
        reason: The server's word for the failure, such as "Conflict" or "AlreadyExists".
        lasts: For how many seconds the failure must persist to be taken as final.
        retry_after: The seconds for which the server asked to be left alone.
    """

    def __init__(self, action: str, cause: BaseException, namespace: str) -> None:
        while isinstance(cause, BaseExceptionGroup):
            cause = cause.exceptions[0]
        response: httpx.Response | None = getattr(cause, "response", None)
        self.status: int | None = None if response is None else response.status_code
        self.reason, self.retry_after = "", 0.0
        if response is None:
            detail, advice = str(cause) or type(cause).__name__, "Check KUBECONFIG and the network."
            untrusted = isinstance(cause, ssl.SSLError) or "CERTIFICATE_VERIFY_FAILED" in detail
            self.lasts = 0.0 if untrusted else math.inf
        else:
            detail, advice = self._read(response, namespace)
        super().__init__(f"cannot {action}: {detail.strip().rstrip('.')}. {advice}".rstrip())

    def _read(self, response: httpx.Response, namespace: str) -> tuple[str, str]:
        """Set the attributes from the server's answer, and return its cause and the fix."""
        code, message = response.status_code, ""
        with suppress(Exception):  # A refused WebSocket has no body that can be read.
            message, self.reason = response.json()["message"], response.json().get("reason", "")
        with suppress(ValueError):
            self.retry_after = float(response.headers.get("Retry-After", 0))
        detail = f"{code} {response.reason_phrase}" + (f" ({steady(message)})" if message else "")
        self.lasts, advice = 0.0, ADVICE.get(code, "")
        if code in (408, 429) or code >= 500 or (code == 409 and self.reason != "AlreadyExists"):
            self.lasts = math.inf
        elif refusal := refusal_in(message):
            self.lasts, advice = 0.0 if refusal.is_final else math.inf, refusal.advice
        elif code == HTTPStatus.FORBIDDEN:
            self.lasts, advice = FORBIDDEN_SECONDS, rights_advice(message, namespace)
        return detail, advice


class Api:
    """One namespace of an API server.

    `on_outage` hears why a request is waiting, and then an empty text. `has_answered` tells whether
    the server is known to be at its address.
    """

    def __init__(
        self,
        target: Target,
        on_outage: Callable[[str], None] = lambda cause: None,
        *,
        has_answered: bool = False,
    ) -> None:
        self.target, self._on_outage = target, on_outage
        self._session: Any = None
        self._logins = itertools.count()
        self.has_answered = has_answered

    async def request(
        self, action: str, method: str, version: str, path: str, **options: Any
    ) -> Manifest:
        """Send one request, with `json` or `params` among its options, and return the answer.

        `action` completes the words "cannot ..." in the ApiError that any failure raises.
        """

        async def send() -> Manifest:
            session = await self._logged_in()
            # Left to itself, kr8s would log in again by closing every open port-forward.
            async with session.call_api(
                method, version, url=path, raise_for_status=False, **self._place(), **options
            ) as response:
                answer = response
            answer.raise_for_status()
            return answer.json()

        return await self._attempt(action, send)

    @asynccontextmanager
    async def tunnel(self, pod: str, port: int) -> AsyncIterator[Any]:
        """Open a WebSocket to a port of a pod, or raise an ApiError."""
        async with AsyncExitStack() as stack:

            async def connect() -> Any:
                session = await self._logged_in()
                path, query = f"pods/{pod}/portforward", {"ports": str(port)}
                opening = session.open_websocket(url=path, params=query, **self._place())
                return await stack.enter_async_context(opening)

            yield await self._attempt("forward a port to the scheduler's pod", connect)

    async def patiently(self, seconds: float, call: Callable[[], Awaitable[_Result]]) -> _Result:
        """Repeat a call at growing intervals, for up to `seconds`, while its failure may pass."""
        start = since = time.monotonic()
        pause, lasts = FIRST_PAUSE_SECONDS, math.inf
        while True:
            try:
                result = await call()
            except ApiError as error:
                now = time.monotonic()
                # The 403 of a restart follows an outage, so its time is counted apart.
                since, lasts = since if error.lasts == lasts else now, error.lasts
                limit = seconds if self.has_answered else min(seconds, FIRST_CONTACT_SECONDS)
                left = min(start + limit, since + lasts) - now
                if left <= 0:
                    raise
                self._on_outage(str(error))
                await asyncio.sleep(min(pause_after(error, pause), left))
                pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
            else:
                if pause > FIRST_PAUSE_SECONDS:
                    self._on_outage("")
                return result

    async def _attempt(self, action: str, call: Callable[[], Awaitable[_Result]]) -> _Result:
        """Make a call, and once more with fresh credentials if the server rejects the old ones."""
        for is_last in (self._session is None, True):
            try:
                result = await call()
            except Exception as cause:
                error = ApiError(action, cause, self.target.namespace)
                self.has_answered |= error.status is not None
                # An expired client certificate shows only as a failed connection.
                if error.status in (None, HTTPStatus.UNAUTHORIZED):
                    self._session = None
                if is_last or error.status != HTTPStatus.UNAUTHORIZED:
                    raise error from cause
            else:
                break
        self.has_answered = True
        return result

    async def _logged_in(self) -> Any:
        if self._session is None:
            # For a name that it has seen, kr8s returns its old session with the old token.
            name = f"login-{id(self)}-{next(self._logins)}"
            kubeconfig = {
                "current-context": name,
                "contexts": [{"name": name, "context": {"cluster": name, "user": name}}],
                "clusters": [{"name": name, "cluster": self.target.cluster}],
                "users": [{"name": name, "user": self.target.current_login()}],
            }
            # kr8s asks for the server's version at once, with no time limit of its own.
            async with asyncio.timeout(LOGIN_SECONDS):
                session = await kr8s.asyncio.api(kubeconfig=kubeconfig, context=name)  # type: ignore[arg-type]
            session.timeout = REQUEST_SECONDS
            self._session = session
        return self._session

    def _place(self) -> dict[str, str]:
        return {"namespace": self.target.namespace}


def pause_after(error: ApiError, pause: float) -> float:
    """Return `pause`, or the longer one that the server asked for."""
    return max(pause, min(error.retry_after, LONGEST_RETRY_AFTER_SECONDS))
