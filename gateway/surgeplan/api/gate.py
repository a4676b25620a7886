"""What a request must pass before a route sees it. No body is read until its caller is known."""

import codecs
import ipaddress
from urllib.parse import urlsplit

from pydantic_core import from_json
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from surgeplan.api.identity import Identities
from surgeplan.api.problems import answer
from surgeplan.api.rate import RateLimit
from surgeplan.faults import InputError, quote
from surgeplan.settings import ServerSettings, variable
from surgeplan_common.rpc.security import is_loopback

UPLOAD_PATH = "/v1/datasets"  # The one route whose body is not JSON.


class Gate:
    def __init__(self, app: ASGIApp, settings: ServerSettings) -> None:
        self._app, self._settings = app, settings
        self._identities = Identities(settings)
        self._rate = RateLimit(settings.max_requests_per_minute)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope, receive)
        try:
            if not self._settings.authenticates:
                self._refuse_foreign(request)
            if scope["path"].startswith("/v1/"):
                request.state.owner = await self._admit(request)
                if request.method == "POST":
                    receive = _replaying(await self._body(request), receive)
        except (HTTPException, InputError) as error:
            return await answer(error)(scope, receive, send)
        except ClientDisconnect:
            return None
        return await self._app(scope, receive, send)

    def _refuse_foreign(self, request: Request) -> None:
        """Without keys, any web page could use this gateway through its visitor's browser."""
        host, origin = request.headers.get("host", "localhost"), request.headers.get("origin")
        name, allowed = _host_name(f"//{host}"), self._settings.allowed_hosts
        # A page can point its own name at this machine, but it cannot do that with an address.
        by_address = self._settings.allow_unauthenticated and _is_address(name)
        if not (is_loopback(name) or name in allowed or by_address):
            raise HTTPException(
                403,
                f"The host {quote(host)} is not this server's name. Use localhost, or add the "
                f"name to {variable('allowed_hosts')}.",
            )
        if origin is None or origin.partition("://")[2].lower() == host.lower():
            return
        if _host_name(origin) not in allowed:
            raise HTTPException(403, f"Pages from {quote(origin)} may not use this server.")

    async def _admit(self, request: Request) -> str:
        try:
            owner = await self._identities.owner(request.headers.get("authorization", ""))
        except HTTPException:
            self._rate.count(f"address:{request.client.host if request.client else ''}")
            raise
        self._rate.count(owner)
        return owner

    async def _body(self, request: Request) -> bytes:
        megabytes, chunks, size = self._settings.max_body_megabytes, [], 0
        too_large = HTTPException(
            413,
            f"The body is over this server's limit of {megabytes:g} MB. Send less, or have its "
            f"operator raise {variable('max_body_megabytes')}.",
        )
        if int(request.headers.get("content-length", 0)) > megabytes * 2**20:
            raise too_large
        async for chunk in request.stream():
            if (size := size + len(chunk)) > megabytes * 2**20:
                raise too_large
            chunks.append(chunk)
        body = b"".join(chunks)
        if body and request.scope["path"] != UPLOAD_PATH:
            await run_in_threadpool(_check_json, body, request.headers.get("content-type", ""))
        return body


def _check_json(body: bytes, content_type: str) -> None:
    """Python's own parser lets through broken Unicode, and overflows on deep nesting."""
    if content_type.partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "Send JSON, with the header `Content-Type: application/json`.")
    try:
        from_json(body.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        message = f"The body cannot be read as JSON in UTF-8: {error}."
        raise InputError.at("", "bad_syntax", message) from None


def _replaying(body: bytes, receive: Receive) -> Receive:
    unsent = [body]

    async def replay() -> Message:
        return {"type": "http.request", "body": unsent.pop()} if unsent else await receive()

    return replay


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
