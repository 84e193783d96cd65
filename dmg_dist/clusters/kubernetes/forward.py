"""A local port whose connections lead, through the API server, to a port of the scheduler's pod.

The port-forward of kr8s stays with one pod, and repeats a refused request without limit or a fresh
token. Each connection is a WebSocket whose messages start with the number of a channel.
"""

import asyncio
import time
from contextlib import closing, suppress
from typing import Any

from dmg_dist.clusters.kubernetes.api import (
    FIRST_PAUSE_SECONDS,
    LONGEST_PAUSE_SECONDS,
    Api,
    ApiError,
    pause_after,
)
from dmg_dist.clusters.kubernetes.pod_watch import PodWatch

DATA_CHANNEL = b"\x00"
CHUNK_BYTES = 2**16


class PortForward:
    """Forwards connections to `port` of whichever pod is the scheduler.

    After a refusal, connections are turned away here for a while, which spares the API server.
    """

    def __init__(self, api: Api, pods: PodWatch, port: int) -> None:
        self._api, self._pods, self._port = api, pods, port
        self._pause, self._next_attempt = FIRST_PAUSE_SECONDS, 0.0

    async def probe(self) -> None:
        """Open and close one connection, so that a refusal is raised as an ApiError."""
        async with self._api.tunnel(self._pods.scheduler or "", self._port):
            pass

    async def listen(self, host: str, port: int) -> asyncio.Server:
        """Start accepting connections at this address. Port 0 means any free port."""
        return await asyncio.start_server(self._serve, host, port)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        # However a connection breaks, closing it is all there is to do: the client comes back.
        with closing(writer), suppress(Exception):
            if self._pods.scheduler is None or time.monotonic() < self._next_attempt:
                return
            try:
                async with self._api.tunnel(self._pods.scheduler, self._port) as socket:
                    await self._relay(socket, reader, writer)
            except ApiError as error:
                self._note_refusal(str(error), pause_after(error, self._pause))

    async def _relay(
        self, socket: Any, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Copy bytes both ways until either side closes."""
        copies = [
            asyncio.create_task(_to_pod(reader, socket)),
            asyncio.create_task(self._from_pod(socket, writer)),
        ]
        try:
            await asyncio.wait(copies, return_when=asyncio.FIRST_COMPLETED)
        finally:
            writer.close()
            for copy in copies:
                copy.cancel()
            await asyncio.gather(*copies, return_exceptions=True)

    async def _from_pod(self, socket: Any, writer: asyncio.StreamWriter) -> None:
        opened, has_data = set(), False
        while message := await socket.receive_bytes():
            channel, content = message[:1], message[1:]
            if channel not in opened:  # A channel's first message only repeats the port's number.
                opened.add(channel)
            elif channel == DATA_CHANNEL:
                if not has_data:
                    has_data, self._pause = True, FIRST_PAUSE_SECONDS
                    self._pods.note_tunnel("")
                writer.write(content)
                await writer.drain()
            else:
                cause = f"the port-forward to the scheduler's pod failed: {content.decode()}"
                self._note_refusal(cause, self._pause)
                return

    def _note_refusal(self, cause: str, pause: float) -> None:
        if time.monotonic() >= self._next_attempt:
            self._next_attempt = time.monotonic() + pause
            self._pause = min(2 * self._pause, LONGEST_PAUSE_SECONDS)
        self._pods.note_tunnel(cause)


async def _to_pod(reader: asyncio.StreamReader, socket: Any) -> None:
    while data := await reader.read(CHUNK_BYTES):
        await socket.send_bytes(DATA_CHANNEL + data)
