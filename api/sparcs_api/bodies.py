"""Request bodies. Reading and checking one is slow work, so it stays off the event loop."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ValidationError

from sparcs._errors import InputError
from sparcs._inner import faults_from
from sparcs_api.openapi import any_of, json_body
from sparcs_api.strict_json import read_object

_Answer = TypeVar("_Answer")
_Shape = TypeVar("_Shape", bound=BaseModel)

_LARGE_BYTES = 256 * 1024


@dataclass(frozen=True, slots=True)
class RequestBody:
    content: bytes
    media_type: str
    _lane: CapacityLimiter | None

    async def handle(self, use: Callable[[dict[str, Any]], _Answer]) -> _Answer:
        """Call `use` in a thread, with the body as a strict JSON object."""
        return await self.handle_bytes(lambda content: use(read_object(content)))

    async def handle_bytes(self, use: Callable[[bytes], _Answer]) -> _Answer:
        return await to_thread.run_sync(use, self.content, limiter=self._lane)


def lane_for(request: Request, size: int) -> CapacityLimiter | None:
    """Large bodies take turns: threads gain nothing on them, and would starve small requests."""
    lane: CapacityLimiter = request.app.state.slow_lane
    return lane if size > _LARGE_BYTES else None


async def _read_body(request: Request) -> RequestBody:
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "send the body uncompressed")
    content = await request.body()
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    return RequestBody(content, media_type, lane_for(request, len(content)))


Body = Annotated[RequestBody, Depends(_read_body)]


def checked(shape: type[_Shape], fields: Mapping[str, Any]) -> _Shape:
    """Build `shape` from a body's fields, or raise InputError with every fault."""
    try:
        return shape.model_validate(fields)
    except ValidationError as error:
        raise InputError(faults_from(error, shape)) from None


def documented_body(*shapes: type[BaseModel], example: object = None) -> dict[str, Any]:
    """Return the `openapi_extra` of a route whose `Body` is one of `shapes`."""
    names = (f"{shape.__module__}:{shape.__qualname__}" for shape in shapes)
    return json_body(any_of(names), example)
