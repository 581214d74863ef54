"""Lets a name with a slash be one part of a path.

A server decodes %2F before routing, so that the system `a/history` would read as the history of
`a`. `KeepEncodedSlashes` leaves it encoded, and a route's `{name:segment}` decodes it.
"""

from urllib.parse import quote, unquote

from starlette.convertors import Convertor, register_url_convertor
from starlette.types import ASGIApp, Receive, Scope, Send


class KeepEncodedSlashes:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if b"%" in (raw_path := scope.get("raw_path") or b""):
            parts = (unquote(part) for part in raw_path.partition(b"?")[0].split(b"/"))
            scope["path"] = "/".join(part.replace("%", "%25").replace("/", "%2F") for part in parts)
        await self._app(scope, receive, send)


class _Segment(Convertor[str]):
    regex = "[^/]+"

    def convert(self, value: str) -> str:
        return unquote(value)

    def to_string(self, value: str) -> str:
        return quote(value, safe="")


register_url_convertor("segment", _Segment())

# The part of a route that names a system. Importing it also registers its convertor.
NAME = "{name:segment}"
