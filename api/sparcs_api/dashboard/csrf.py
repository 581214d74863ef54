"""Proof that a form came from one of this service's own pages.

The browser holds a random cookie, and each form a hash of it and of the session. Another site can
read neither. The gate's check of Origin stands in front of this.
"""

import hashlib
import hmac
import secrets

from fastapi import HTTPException, Request, Response

from sparcs_api.access import SESSION_COOKIE

_COOKIE = "sparcs_csrf"


def set_cookie(
    request: Request, response: Response, name: str, value: str, seconds: int | None = None
) -> None:
    is_secure = request.scope["scheme"] == "https"
    response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=is_secure)


def secret_of(request: Request) -> str:
    return request.cookies.get(_COOKIE) or secrets.token_urlsafe(24)


def remember(request: Request, response: Response, secret: str) -> None:
    if request.cookies.get(_COOKIE) != secret:
        set_cookie(request, response, _COOKIE, secret)


def token_for(request: Request, secret: str) -> str:
    session = request.cookies.get(SESSION_COOKIE, "")
    return hashlib.sha256(f"{secret} {session}".encode()).hexdigest()


def check_token(request: Request, token: str) -> None:
    expected = token_for(request, secret_of(request))
    if not hmac.compare_digest(token.encode(errors="replace"), expected.encode()):
        cause = (
            "This form is out of date, or came from another site. Reload its page and try again."
        )
        raise HTTPException(403, cause)
