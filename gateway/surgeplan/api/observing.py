"""Counts, times and logs requests. It records routes, never paths, headers or bodies."""

import logging
import time
from http import HTTPMethod

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from surgeplan import metrics

log = logging.getLogger("surgeplan.access")


class Observer:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, answered = time.monotonic(), False

        async def observe(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                _record(scope, message["status"], time.monotonic() - started)
            await send(message)

        try:
            await self._app(scope, receive, observe)
        except Exception:
            if scope["type"] == "http" and not answered:
                _record(scope, 500, time.monotonic() - started)
            raise


def _record(scope: Scope, status: int, seconds: float) -> None:
    # Labels come from fixed lists, so that no caller can make the metrics grow.
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    route = getattr(scope.get("route"), "operation_id", None) or "other"
    metrics.requests.labels(method, route, status).inc()
    metrics.request_seconds.labels(method, route).observe(seconds)
    if log.isEnabledFor(logging.DEBUG):
        fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 4)}
        fields["caller"] = scope.get("state", {}).get("owner") or None
        log.debug("request answered", extra={"fields": fields})
