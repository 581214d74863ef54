"""The routes of a system's evidence log."""

import json
import re
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from starlette.datastructures import UploadFile

from sparcs._errors import InputError
from sparcs._wire.fleet import EvidenceReceipt, LoggedRecord, Repeats
from sparcs_api.bodies import Body, RequestBody, checked, documented_body
from sparcs_api.dependencies import CurrentLedger, IdempotencyKey, PageQuery
from sparcs_api.fleet.shapes import SYSTEM, ListOf, handle_optional, listed, optional_body
from sparcs_api.openapi import refusals
from sparcs_api.strict_json import read_object
from sparcs_jobs.fleet import evidence, evidence_writer
from sparcs_jobs.fleet.inputs import NewEvidence, NewRetraction

router = APIRouter(prefix=f"{SYSTEM}/evidence", tags=["Evidence"])

_TABLE_TYPES = (
    "text/csv",
    "text/tab-separated-values",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
)
# A table may begin with a title in brackets. An empty body is best refused as JSON.
_JSON_START = re.compile(r"\s*(\{|\[\s*[{\]]|$)")
_EXAMPLE = {"records": [{"component": "valve", "trials": 10, "failures": 0, "id": "rig-2-0131"}]}

_Repeats = Annotated[
    Repeats | None,
    Query(
        description="For records with no id that equal one in the log: `skip` them as the same "
        "tests, or `count` them as others."
    ),
]
_File = Annotated[str | None, Query(max_length=500, description="A table's name, for messages.")]


def _records_or_a_table() -> dict[str, Any]:
    extra = documented_body(NewEvidence, example=_EXAMPLE)
    table = {"schema": {"type": "string", "format": "binary"}}
    extra["requestBody"]["content"] |= dict.fromkeys(_TABLE_TYPES, table)
    return extra


@router.post("", openapi_extra=_records_or_a_table(), responses=refusals(409))
async def post_evidence(
    name: str,
    request: Request,
    body: Body,
    ledger: CurrentLedger,
    key: IdempotencyKey = None,
    repeats: _Repeats = None,
    file: _File = None,
) -> EvidenceReceipt:
    """Add records to the log, all or none, as JSON or as a table. This starts no job.

    A record whose `id` the log has counts once, and so does a table that was posted before.
    """
    if body.media_type == "multipart/form-data":
        body, uploaded_as = await _uploaded(request, body)
        file = file or uploaded_as

    def post(content: bytes) -> EvidenceReceipt:
        options: dict[str, Any] = {"repeats": repeats, "idempotency_key": key}
        if _is_json(body.media_type, content):
            records = checked(NewEvidence, read_object(content)).records
            return evidence_writer.post_records(ledger, name, records, **options)
        return evidence_writer.post_table(ledger, name, content, file, **options)

    return await body.handle_bytes(post)


@router.get("")
def list_evidence(name: str, ledger: CurrentLedger, page: PageQuery) -> ListOf[LoggedRecord]:
    """List every record, newest first, with whether it counts and any retraction."""
    return listed(evidence.list_evidence(ledger, name, limit=page.limit, cursor=page.cursor))


@router.post("/{record_id:segment}/retract", openapi_extra=optional_body(NewRetraction))
async def retract_record(
    name: str, record_id: str, body: Body, ledger: CurrentLedger
) -> LoggedRecord:
    """Withdraw a record. The log keeps both it and the retraction."""
    return await handle_optional(
        body, NewRetraction, lambda given: evidence.retract(ledger, name, record_id, given.reason)
    )


async def _uploaded(request: Request, body: RequestBody) -> tuple[RequestBody, str | None]:
    """Return a form's one file, and its name. Passing over another part could lose records."""
    async with request.form() as form:
        parts = [part for _, part in form.multi_items()]
        if len(parts) != 1 or not isinstance(parts[0], UploadFile):
            raise InputError("a form must hold one file and nothing else; options go in the query")
        return replace(body, content=await parts[0].read()), parts[0].filename


def _is_json(media_type: str, content: bytes) -> bool:
    # curl calls whatever it sends a form, so an unknown type is told by content.
    if media_type in _TABLE_TYPES or media_type.endswith("json"):
        return media_type.endswith("json")
    start = content[:4096].decode(json.detect_encoding(content), errors="ignore")
    return _JSON_START.match(start) is not None
