"""What the routes of systems and schedules share."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from fastapi import Response
from pydantic import BaseModel

from sparcs._wire.jobs import JobStatus
from sparcs_api.bodies import RequestBody, checked, documented_body
from sparcs_api.fleet.paths import NAME
from sparcs_api.strict_json import read_object
from sparcs_jobs.fleet.paging import Listing

SYSTEM = f"/v1/systems/{NAME}"

_Item = TypeVar("_Item")
_Shape = TypeVar("_Shape", bound=BaseModel)


class ListOf(BaseModel, Generic[_Item]):
    items: list[_Item]
    next_cursor: str | None


def listed(page: Listing[_Item]) -> ListOf[_Item]:
    return ListOf(items=page.items, next_cursor=page.next_cursor)


def optional_body(shape: type[BaseModel]) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that uses `handle_optional`."""
    return {"requestBody": documented_body(shape)["requestBody"] | {"required": False}}


async def handle_optional(
    body: RequestBody, shape: type[_Shape], use: Callable[[_Shape], _Item]
) -> _Item:
    return await body.handle_bytes(
        lambda content: use(checked(shape, read_object(content) if content.strip() else {}))
    )


def located(job: JobStatus, response: Response) -> JobStatus:
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job
