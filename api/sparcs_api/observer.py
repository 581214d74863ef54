"""The outermost layer: times and logs each request, and adds the headers that all answers carry."""

import logging
import time

from prometheus_client import Histogram
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparcs_api.keyring import Keyring
from sparcs_api.problems import problem

log = logging.getLogger(__name__)

CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# A report is one file, with its styles inside. It runs no script and loads nothing.
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
)

_HEADERS = {
    "Content-Security-Policy": CONTENT_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


class Observer:
    def __init__(self, app: ASGIApp, *, keyring: Keyring, latency: Histogram) -> None:
        self._app = app
        self._keyring = keyring
        self._latency = latency

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        has_answered = False
        # The gate fills this in. Routing changes the path.
        scope.setdefault("state", {})["caller"] = None
        is_static = scope["path"].startswith("/static/")

        async def send_observed(message: Message) -> None:
            nonlocal has_answered
            # Timed to the first byte, or an event stream would count for hours.
            if message["type"] == "http.response.start":
                has_answered = True
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not (self._keyring.is_open or is_static):
                    # Anything less lets Back show the page after its reader has signed out.
                    headers["Cache-Control"] = "no-store"
                self._record(scope, message["status"], time.perf_counter() - started)
            await send(message)

        try:
            await self._app(scope, receive, send_observed)
        except ClientDisconnect:
            pass
        except Exception:
            log.exception("a request failed", extra=_labels(scope))
            if not has_answered:
                cause = "a fault in SPARCS itself; the service's log says where. Please report it."
                await problem(500, cause)(scope, receive, send_observed)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        labels = _labels(scope)
        self._latency.labels(status=status, **labels).observe(seconds)
        is_routine = scope["method"] in ("GET", "HEAD") and status not in (401, 403)
        # Neither the query nor any header is logged, so a key cannot be.
        caller = scope["state"]["caller"]
        facts = {
            **labels,
            "status": status,
            "seconds": round(seconds, 4),
            "by": caller and caller.name,
        }
        log.log(logging.DEBUG if is_routine else logging.INFO, "request", extra=facts)


def _labels(scope: Scope) -> dict[str, str]:
    """Name the route's pattern, not the path, so that callers cannot multiply the labels."""
    return {
        "method": scope["method"] if scope["method"] in _METHODS else "other",
        "route": getattr(scope.get("route"), "path_format", "other"),
    }
