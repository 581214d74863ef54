"""Every request passes here first: access, then its rate, then its size.

All paths need a key unless they are listed here, so a new route cannot be left open by mistake.
What a key's role allows is in `roles.py`.
"""

import math
from urllib.parse import quote, urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparcs_api import access
from sparcs_api.keyring import Keyring
from sparcs_api.problems import problem, refusal_for
from sparcs_api.rate_limit import RateLimit
from sparcs_jobs.database import OUTAGES

PROBES = ("/healthz", "/readyz")
SIGN_IN = "/sign-in"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

_OPEN_PATHS = (*PROBES, SIGN_IN, "/docs", "/openapi.json", "/favicon.ico")
_OPEN_PREFIX = "/static/"
_FOR_PROGRAMS = ("/v1", "/metrics")
_STRANGER_BODY_BYTES = 16 * 1024


class Gate:
    def __init__(
        self, app: ASGIApp, *, keyring: Keyring, rate: RateLimit, max_body_bytes: int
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
        try:
            caller = await self._caller_of(request)
        except OUTAGES as error:
            await refusal_for(error).to_response()(scope, receive, send)
            return
        request.state.caller = caller
        limit = self._max_body_bytes if caller else _STRANGER_BODY_BYTES
        refusal = (
            self._refuse_site(request)
            or self._refuse_haste(request, caller)
            or (None if caller else _refuse_stranger(request))
            or _refuse_size(request, limit)
        )
        await (refusal or self._app)(scope, _counted(receive, limit), send)

    async def _caller_of(self, request: Request) -> access.Caller | None:
        key, path = access.bearer_token(request.headers), _path(request)
        # These are the same for everyone, and must not wait for the ledger.
        if is_open_path(path) and path not in (SIGN_IN, "/readyz", "/openapi.json"):
            return self._keyring.known(key)
        session = request.cookies.get(access.SESSION_COOKIE)
        # A browser sends its cookie unasked, so a session may only read the API. The dashboard's
        # own forms carry a token besides.
        if request.method not in SAFE_METHODS and path.startswith(_FOR_PROGRAMS):
            session = None
        try:
            return await self._keyring.find(key, session)
        except OUTAGES:
            if not is_open_path(path):
                raise
            return self._keyring.known(key)

    def _refuse_site(self, request: Request) -> Response | None:
        is_keyless = self._keyring.is_open
        if is_keyless and not access.names_loopback(request.headers):
            cause = "with no API key, the Host header must be localhost or a loopback address."
            return problem(403, f"{cause} {access.HOW_TO_SET_A_KEY}")
        has_token = access.bearer_token(request.headers) is not None
        could_be_tricked = is_keyless or not (has_token or request.method in SAFE_METHODS)
        if could_be_tricked and access.has_foreign_origin(request.headers):
            return problem(403, "the Origin header names another site, whose pages are refused")
        return None

    def _refuse_haste(self, request: Request, caller: access.Caller | None) -> Response | None:
        if _path(request) in PROBES:
            return None
        address = request.client.host if request.client else ""
        if wait := self._rate.wait_for((caller and caller.key_sha256) or address):
            cause = f"more than {self._rate.rate:g} requests a second (SPARCS_REQUESTS_PER_SECOND)"
            return problem(429, cause, headers={"Retry-After": str(math.ceil(wait))})
        return None


def is_open_path(path: str) -> bool:
    return path in _OPEN_PATHS or path.startswith(_OPEN_PREFIX)


def _path(request: Request) -> str:
    # Not `request.url.path`, which is parsed anew from text that includes the Host header.
    path: str = request.scope["path"]
    return path


def _refuse_stranger(request: Request) -> Response | None:
    path = _path(request)
    if is_open_path(path):
        return None
    has_token = "authorization" in request.headers
    is_browser = "text/html" in request.headers.get("accept", "")
    if not has_token and (is_browser or not path.startswith(_FOR_PROGRAMS)):
        query = {"next": quote(path, safe="/%")}
        if request.method == "POST":
            query["unsent"] = "true"
        has_a_way_back = path not in ("/", "/sign-out")
        return RedirectResponse(f"{SIGN_IN}?{urlencode(query)}" if has_a_way_back else SIGN_IN, 303)
    cause = (
        "that API key is not known, or was revoked"
        if has_token
        else "this service needs an API key"
    )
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
