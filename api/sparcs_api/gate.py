"""Every request passes here first: access, then its rate, then its size.

All paths need a key unless they are listed here, so a new route cannot be left open by mistake.
"""

import math
from urllib.parse import quote, urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparcs_api import access
from sparcs_api.problems import problem
from sparcs_api.rate_limit import RateLimit

PROBES = ("/healthz", "/readyz")
SIGN_IN = "/sign-in"

_OPEN_PATHS = (*PROBES, SIGN_IN, "/docs", "/openapi.json", "/favicon.ico")
_OPEN_PREFIX = "/static/"
_FOR_PROGRAMS = ("/v1", "/metrics")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_STRANGER_BODY_BYTES = 16 * 1024


class Gate:
    def __init__(
        self, app: ASGIApp, *, keyring: access.Keyring, rate: RateLimit, max_body_bytes: int
    ) -> None:
        self._app = app
        self._keyring = keyring
        self._rate = rate
        self._max_body_bytes = max_body_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        key = self._key_of(request)
        is_welcome = self._keyring.is_empty or key is not None
        request.state.is_welcome = is_welcome
        limit = self._max_body_bytes if is_welcome else _STRANGER_BODY_BYTES
        refusal = (
            self._refuse_site(request)
            or self._refuse_haste(request, key)
            or (None if is_welcome else _refuse_stranger(request))
            or _refuse_size(request, limit)
        )
        await (refusal or self._app)(scope, _counted(receive, limit), send)

    def _key_of(self, request: Request) -> int | None:
        if (token := access.bearer_token(request.headers)) is not None:
            return self._keyring.find_key(token)
        # A browser sends its cookie unasked, so a session may only read the API. The dashboard's
        # own forms carry a token besides.
        if request.method not in _SAFE_METHODS and _path(request).startswith(_FOR_PROGRAMS):
            return None
        return self._keyring.find_session(request.cookies.get(access.SESSION_COOKIE, ""))

    def _refuse_site(self, request: Request) -> Response | None:
        is_keyless = self._keyring.is_empty
        if is_keyless and not access.names_loopback(request.headers):
            cause = "with no API key, the Host header must be localhost or a loopback address."
            return problem(403, f"{cause} {access.HOW_TO_SET_A_KEY}")
        has_token = access.bearer_token(request.headers) is not None
        could_be_tricked = is_keyless or not (has_token or request.method in _SAFE_METHODS)
        if could_be_tricked and access.has_foreign_origin(request.headers):
            return problem(403, "the Origin header names another site, whose pages are refused")
        return None

    def _refuse_haste(self, request: Request, key: int | None) -> Response | None:
        if _path(request) in PROBES:
            return None
        address = request.client.host if request.client else ""
        if wait := self._rate.wait_for(address if key is None else f"key {key}"):
            cause = f"more than {self._rate.rate:g} requests a second (SPARCS_REQUESTS_PER_SECOND)"
            return problem(429, cause, headers={"Retry-After": str(math.ceil(wait))})
        return None


def _path(request: Request) -> str:
    # Not `request.url.path`, which is parsed anew from text that includes the Host header.
    path: str = request.scope["path"]
    return path


def _refuse_stranger(request: Request) -> Response | None:
    path = _path(request)
    if path in _OPEN_PATHS or path.startswith(_OPEN_PREFIX):
        return None
    has_token = "authorization" in request.headers
    is_browser = "text/html" in request.headers.get("accept", "")
    if not has_token and (is_browser or not path.startswith(_FOR_PROGRAMS)):
        query = {"next": quote(path, safe="/%")}
        if request.method == "POST":
            query["unsent"] = "true"
        has_a_way_back = path not in ("/", "/sign-out")
        return RedirectResponse(f"{SIGN_IN}?{urlencode(query)}" if has_a_way_back else SIGN_IN, 303)
    cause = "that API key is not known" if has_token else "this service needs an API key"
    advice = "send one as `Authorization: Bearer KEY`, or set SPARCS_API_KEY for the client"
    return problem(401, f"{cause}: {advice}", headers={"WWW-Authenticate": "Bearer"})


def _refuse_size(request: Request, limit: int) -> Response | None:
    declared = request.headers.get("content-length", "")
    is_over = declared.isdecimal() and int(declared) > limit
    return problem(413, _too_large(limit)) if is_over else None


def _counted(receive: Receive, limit: int) -> Receive:
    """A body sent in chunks declares no length, so it is measured as it arrives."""
    size = 0

    async def receive_within_limit() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > limit:
            raise HTTPException(413, _too_large(limit))
        return message

    return receive_within_limit


def _too_large(limit: int) -> str:
    return f"the body is larger than the limit of {limit:,} bytes (SPARCS_MAX_BODY_BYTES)"
