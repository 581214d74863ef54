"""Renders pages, and carries a notice across a redirect."""

import re
import secrets
from collections.abc import Callable, Coroutine, Iterable
from datetime import UTC, datetime
from functools import cache
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, unquote

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sparcs import __version__
from sparcs._text.words import printable
from sparcs_api.dashboard import csrf
from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.wording import FILTERS
from sparcs_api.problems import REFUSED_ERRORS, refusal_for

_NOTICE_COOKIE = "sparcs_notice"
# Browsers drop a cookie of more than 4,096 bytes.
_NOTICE_BYTES = 3500
# A browser reads `//host` and `/\host` as another site.
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


class _PageRoute(APIRoute):
    """Shows a refusal as a page, not as JSON."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_for_people(request: Request) -> Response:
            try:
                return await handle(request)
            except REFUSED_ERRORS as error:
                refusal = refusal_for(error)
                title = HTTPStatus(refusal.status).phrase
                draft = Draft(status=refusal.status)
                return page(request, "error.html", draft, title=title, detail=refusal.detail)

        return handle_for_people


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, include_in_schema=False, route_class=_PageRoute)


def page(request: Request, template: str, draft: Draft | None = None, **values: Any) -> Response:
    draft, secret = draft or Draft(), csrf.secret_of(request)
    # A page that refreshes itself must not take the notice that is meant for another.
    notice = "" if "x-refresh" in request.headers else request.cookies.get(_NOTICE_COOKIE, "")
    caller = request.state.caller
    html = _environment().get_template(template)
    text = html.render(
        draft=draft,
        csrf=csrf.token_for(request, secret),
        nonce=secrets.token_hex(8),
        notices=unquote(notice).splitlines(),
        now=datetime.now(UTC),
        caller=caller,
        may=lambda role: caller is not None and caller.may(role),
        **values,
    )
    response = HTMLResponse(text, draft.status)
    csrf.remember(request, response, secret)
    if notice:
        response.delete_cookie(_NOTICE_COOKIE)
    return response


def go_to(request: Request, path: str, notices: Iterable[str] = ()) -> Response:
    """Redirect after a post, and have the next page show the notices."""
    response = RedirectResponse(path, 303)
    if notice := quote("\n".join(notices), safe="", errors="replace"):
        if len(notice) > _NOTICE_BYTES:
            notice = notice[:_NOTICE_BYTES].rpartition("%")[0] + "..."
        csrf.set_cookie(request, response, _NOTICE_COOKIE, notice, 60)
    return response


def own_path(path: str) -> str:
    """Return a path that a caller gave, unless it leads off this site."""
    return path if _OWN_PATH.fullmatch(path) else "/"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sparcs_api.dashboard"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=_visible,
    )
    environment.filters.update(FILTERS)
    environment.globals["version"] = __version__
    return environment


def _visible(value: object) -> object:
    """Spell out the characters that would reverse or hide the text around a name."""
    is_plain = isinstance(value, str) and not isinstance(value, Markup)
    return printable(str(value).replace("\r\n", "\n")) if is_plain else value
