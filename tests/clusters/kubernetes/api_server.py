"""A stand-in Kubernetes API server on loopback. Users get only the rights of our rbac.yaml."""

import asyncio
import json
import re
from contextlib import suppress
from typing import NamedTuple

import jsonpatch
import yaml
from aiohttp import web

from tests.clusters.helpers import DEPLOY
from tests.clusters.kubernetes.object_store import GROUPS, key_of, merged, plural

ADMIN_TOKEN, NAMESPACE = "admin", "physics"
ROLE = next(yaml.safe_load_all((DEPLOY / "kubernetes/rbac.yaml").read_text()))
_RESOURCE = re.compile(
    r"/(?:api|apis/(?P<group>[^/]+))/v1(?:/namespaces/(?P<namespace>[^/]+)(?=/))?"
    r"/(?P<kinds>[a-z]+)(?:/(?P<name>[^/]+))?(?:/(?P<part>[a-z]+))?"
)
_VERBS = {"POST": "create", "PATCH": "patch", "PUT": "update", "DELETE": "delete"}


class Call(NamedTuple):
    """A user's request, as rbac.yaml names it, and the status of its answer."""

    verb: str
    resource: str
    status: int


def refusal(status, message, **headers):
    return web.json_response({"kind": "Status", "message": message}, status=status, headers=headers)


class ApiServer:
    """Serves `store`. The Role is bound in NAMESPACE to whoever shows one of `tokens`.

    `fault(verb, resource)` may return a status with which to refuse a user's request, or "lost" to
    carry it out and then answer 504.
    """

    def __init__(self, store):
        self.store, self.tokens, self.rules = store, {"first"}, ROLE["rules"]
        self.calls, self.tunnels = [], set()
        self.fault = lambda verb, resource: None

    async def handle(self, request):
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if not (match := _RESOURCE.fullmatch(request.path)):
            known = token in {ADMIN_TOKEN, *self.tokens}
            return _discovery(request.path.strip("/")) if known else refusal(401, "Unauthorized")
        reading = "get" if match["name"] else "watch" if "watch" in request.query else "list"
        verb = _VERBS.get(request.method, reading)
        if token == ADMIN_TOKEN:
            return await self._act(verb, request, match)
        resource = "/".join(filter(None, match.group("kinds", "part")))
        fault = self.fault(verb, resource)
        if token not in self.tokens:
            answer = refusal(401, "Unauthorized")
        elif not self._allows(verb, resource, match):
            answer = refusal(403, f"cannot {verb} {resource} in {match['namespace']}")
        elif isinstance(fault, int):
            answer = refusal(fault, "an injected fault", **{"Retry-After": "1"})
        else:
            answer = await self._act(verb, request, match)
            answer = refusal(504, "the answer was lost") if fault == "lost" else answer
        self.calls.append(Call(verb, resource, answer.status))
        return answer

    def _allows(self, verb, resource, match):
        asked = {"apiGroups": match["group"] or "", "resources": resource, "verbs": verb}
        granted = any(all(asked[key] in rule[key] for key in asked) for rule in self.rules)
        return granted and match["namespace"] == NAMESPACE

    async def _act(self, verb, request, match):
        store, body = self.store, json.loads(await request.read() or "null")
        if verb == "watch":
            return await self._watch(request, match)
        if verb == "list":
            items = [item for item in store.objects.values() if _selects(request, match, item)]
            version = {"resourceVersion": str(len(store.history))}
            return web.json_response({"items": items, "metadata": version})
        if verb == "create":
            item = store.create(body, match["namespace"])
            return web.json_response(item, status=201) if item else refusal(409, "already exists")
        if (item := store.objects.get(match.group("kinds", "namespace", "name"))) is None:
            return refusal(404, f"{match['kinds']} {match['name']} not found")
        if match["part"] == "portforward":
            return await self._forward(request, item)
        if verb == "patch":
            try:
                apply = jsonpatch.apply_patch if isinstance(body, list) else merged
                item = store.replace(apply(item, body))
            except jsonpatch.JsonPatchException as error:
                return refusal(422, str(error))
        return web.json_response(store.delete(item) if verb == "delete" else item)

    async def _watch(self, request, match):
        answer = web.StreamResponse()
        seen = int(request.query.get("resourceVersion") or 0)
        with suppress(ConnectionError):
            await answer.prepare(request)
            while request.transport:
                for change in self.store.history[seen:]:
                    seen += 1
                    if _selects(request, match, change["object"]):
                        await answer.write(json.dumps(change).encode() + b"\n")
                await asyncio.sleep(0.1)
        return answer

    async def _forward(self, request, pod):
        """Speak the WebSocket protocol of port-forwarding: channel 0 is data, and 1 errors."""
        port, socket = int(request.query["ports"]), web.WebSocketResponse()
        await socket.prepare(request)
        for channel in b"\0\1":
            await socket.send_bytes(bytes([channel]) + port.to_bytes(2, "little"))
        try:
            reader, writer = await asyncio.open_connection(pod["status"]["podIP"], port)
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
        self.tunnels.add(transport)
        try:
            async for message in socket:
                if message.type == web.WSMsgType.BINARY:
                    writer.write(message.data[1:])
        finally:
            self.tunnels.discard(transport)
            copying.cancel()
            writer.close()
        return socket


def _selects(request, match, item):
    kinds, namespace, name = key_of(item)
    facts = {**item["metadata"].get("labels", {}), "metadata.name": name, "type": item.get("type")}
    selectors = ",".join(request.query.get(f"{kind}Selector", "") for kind in ("label", "field"))
    wanted = dict(term.split("=") for term in selectors.split(",") if term)
    in_place = kinds == match["kinds"] and match["namespace"] in (None, namespace)
    return in_place and wanted.items() <= facts.items()


def _discovery(path):
    if path == "version":
        return web.json_response({"major": "1", "minor": "32", "gitVersion": "v1.32.0"})
    if path == "api":
        return web.json_response({"versions": ["v1"]})
    if path == "apis":
        versions = [{"groupVersion": group, "version": "v1"} for group in GROUPS if group != "v1"]
        groups = [
            {"name": each["groupVersion"][:-3], "versions": [each], "preferredVersion": each}
            for each in versions
        ]
        return web.json_response({"groups": groups})
    resources = [
        {
            **{"name": plural(kind), "singularName": kind.lower(), "kind": kind},
            "namespaced": kind not in ("Namespace", "CustomResourceDefinition"),
            "verbs": ["create", "delete", "get", "list", "patch", "watch"],
        }
        for kind in GROUPS.get(path.partition("/")[2], ())
    ]
    return web.json_response({"resources": resources})
