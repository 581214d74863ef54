"""Shows a browser a page wherever a program would get a problem document."""

import json
import re
from urllib.parse import quote

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.pages import go_to, page
from sparcs_api.problems import MEDIA_TYPE

_PAGE_OF_A_FORM = re.compile(r"/(systems|jobs)/[^/]+|/editor")
_KEPT_HEADERS = ("allow", "retry-after", "www-authenticate")


class RefusalsAsPages:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Some HTTP libraries ask for text/html by default. Only browsers ask for XHTML too.
        if scope["type"] != "http" or "xhtml" not in Headers(scope=scope).get("accept", ""):
            await self._app(scope, receive, send)
            return
        # Routing changes the scope. The gate, further in, writes to its state.
        scope.setdefault("state", {})
        request = Request(dict(scope))
        refused: Headers | None = None

        async def send_for_people(message: Message) -> None:
            nonlocal refused
            if message["type"] == "http.response.start":
                headers = Headers(raw=message["headers"])
                refused = headers if headers.get("content-type") == MEDIA_TYPE else None
            if refused is None:
                await send(message)
            elif message["type"] == "http.response.body":
                await _page_for(request, message["body"], refused)(scope, receive, send)

        await self._app(scope, receive, send_for_people)


def _page_for(request: Request, body: bytes, headers: Headers) -> Response:
    problem, path = json.loads(body), request.scope["path"]
    status, title, detail = problem["status"], problem["title"], problem["detail"]
    if status == 405 and request.method == "GET" and not path.startswith("/v1"):
        # A refused form leaves its own address in the address bar.
        found = _PAGE_OF_A_FORM.match(path)
        return go_to(request, quote(found[0], safe="/%") if found else "/")
    if detail == title == "Not Found":
        detail = "There is no page at this address."
    response = page(request, "error.html", Draft(status=status), title=title, detail=detail)
    response.headers.update({name: headers[name] for name in _KEPT_HEADERS if name in headers})
    return response
