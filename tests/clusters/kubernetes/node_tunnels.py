"""The port-forwarding of the stand-in node, to which the real API server passes its requests."""

import asyncio
import ssl
import threading
from contextlib import ExitStack, suppress

from aiohttp import web


class Tunnels(ExitStack):
    """Serves on `port`. `address_of(namespace, pod)` gives a pod's address, or None."""

    def __init__(self, keys, address_of):
        super().__init__()
        self._keys, self._address_of, self._open = keys, address_of, set()

    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        thread.start()
        self.callback(self._loop.close)
        self.callback(thread.join)
        self.callback(self._loop.call_soon_threadsafe, self._loop.stop)
        runner = self._await(self._start())
        self.callback(lambda: self._await(runner.cleanup()))
        self.port = runner.addresses[0][1]
        return self

    def drop(self):
        async def abort():
            for transport in list(self._open):
                transport.abort()

        self._await(abort())

    def _await(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    async def _start(self):
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(self._keys.cert, self._keys.key)
        application = web.Application()
        application.router.add_get("/portForward/{namespace}/{pod}", self._forward)
        runner = web.AppRunner(application, shutdown_timeout=0.1, handler_cancellation=True)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", 0, ssl_context=tls).start()
        return runner

    async def _forward(self, request):
        """Speak the WebSocket protocol of port-forwarding: channel 0 is data, and 1 errors."""
        address = self._address_of(request.match_info["namespace"], request.match_info["pod"])
        if address is None:
            raise web.HTTPNotFound(text="pod does not exist")
        port, socket = int(request.query["port"]), web.WebSocketResponse()
        await socket.prepare(request)
        try:
            for channel in b"\0\1":
                await socket.send_bytes(bytes([channel]) + port.to_bytes(2, "little"))
            reader, writer = await asyncio.open_connection(address, port)
        except OSError as error:
            with suppress(OSError):
                await socket.send_bytes(f"\1error forwarding port {port}: {error}".encode())
            return socket

        async def to_client():
            with suppress(OSError):
                while data := await reader.read(2**15):
                    await socket.send_bytes(b"\0" + data)
            await socket.close()

        copying, transport = asyncio.create_task(to_client()), request.transport
        self._open.add(transport)
        try:
            async for message in socket:
                if message.type == web.WSMsgType.BINARY:
                    writer.write(message.data[1:])
        finally:
            self._open.discard(transport)
            copying.cancel()
            writer.close()
        return socket
