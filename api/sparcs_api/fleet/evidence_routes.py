"""The routes of a system's evidence log."""

import json
import re
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from starlette.datastructures import UploadFile

from sparcs._errors import InputError
from sparcs._wire.fleet import EvidenceReceipt, LoggedRecord, Repeats, SyncReceipt
from sparcs_api.bodies import Body, RequestBody, checked, documented_body
from sparcs_api.dependencies import CurrentCaller, CurrentLedger, IdempotencyKey, PageQuery
from sparcs_api.fleet.shapes import SYSTEM, ListOf, handle_optional, listed, optional_body
from sparcs_api.openapi import refusals
from sparcs_api.strict_json import read_object
from sparcs_jobs.fleet import evidence, evidence_writer, inputs, sheets
from sparcs_jobs.fleet.inputs import NewEvidence, NewRetraction, Table

router = APIRouter(prefix=SYSTEM, tags=["Evidence"])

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
_Sheet = Annotated[str | None, Query(max_length=500, description="Which sheet of a workbook.")]
_SameTests = Annotated[
    Repeats | None,
    Query(
        description="For rows that equal another table's, or add up to the model's own counts: "
        "`skip` if they are the same tests, or `count` if they are others."
    ),
]
_DryRun = Annotated[bool, Query(description="Say what would change, and change nothing.")]
_A_TABLE = {kind: {"schema": {"type": "string", "format": "binary"}} for kind in _TABLE_TYPES}


def _reading(
    sheet: _Sheet = None,
    column: Annotated[list[str] | None, Query(description=inputs.COLUMNS_HELP)] = None,
    component: Annotated[str | None, Query(description=inputs.COMPONENT_HELP)] = None,
    skip_unknown: Annotated[bool, Query(description=inputs.SKIP_UNKNOWN_HELP)] = False,
) -> dict[str, Any]:
    given = {"sheet": sheet, "columns": column, "component": component}
    return {key: it for key, it in (given | {"skip_unknown": skip_unknown}).items() if it}


_Reading = Annotated[dict[str, Any], Depends(_reading)]


def _records_or_a_table() -> dict[str, Any]:
    extra = documented_body(NewEvidence, example=_EXAMPLE)
    extra["requestBody"]["content"] |= _A_TABLE
    return extra


@router.post("/evidence", openapi_extra=_records_or_a_table(), responses=refusals(409))
async def post_evidence(
    name: str,
    request: Request,
    body: Body,
    ledger: CurrentLedger,
    caller: CurrentCaller,
    reading: _Reading,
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
        options: dict[str, Any] = {"repeats": repeats, "idempotency_key": key, "by": caller.name}
        if _is_json(body.media_type, content):
            if reading:
                raise InputError(f"{', '.join(reading)}: is for a table, not for records as JSON")
            records = checked(NewEvidence, read_object(content)).records
            return evidence_writer.post_records(ledger, name, records, **options)
        table = checked(Table, {"name": "table", "content": content, "file": file or "", **reading})
        return evidence_writer.post_table(ledger, name, table, **options)

    return await body.handle_bytes(post)


@router.put(
    "/tables/{table:segment}",
    openapi_extra={"requestBody": {"required": True, "content": _A_TABLE}},
    responses=refusals(409),
)
async def sync_table(
    name: str,
    table: str,
    request: Request,
    body: Body,
    ledger: CurrentLedger,
    caller: CurrentCaller,
    reading: _Reading,
    repeats: _SameTests = None,
    dry_run: _DryRun = False,
    file: _File = None,
) -> SyncReceipt:
    """Make the log agree with a sheet as it now stands, all or nothing. This starts no job.

    New rows are added, and rows that changed or went are retracted. Equal records that belong to
    no table, such as those posted before, become this table's. A key with the role `post` may
    sync only a sheet that has done nothing but grow.
    """
    if body.media_type == "multipart/form-data":
        body, _ = await _uploaded(request, body)

    def sync(content: bytes) -> SyncReceipt:
        given = checked(Table, {"name": table, "content": content, "file": file, **reading})
        return sheets.sync_table(
            ledger,
            name,
            given,
            repeats=repeats,
            dry_run=dry_run,
            by=caller.name,
            may_only_add=not caller.may("write"),
        )

    return await body.handle_bytes(sync)


@router.get("/evidence")
def list_evidence(name: str, ledger: CurrentLedger, page: PageQuery) -> ListOf[LoggedRecord]:
    """List every record, newest first, with whether it counts and any retraction."""
    return listed(evidence.list_evidence(ledger, name, limit=page.limit, cursor=page.cursor))


@router.post("/evidence/{record_id:segment}/retract", openapi_extra=optional_body(NewRetraction))
async def retract_record(
    name: str, record_id: str, body: Body, ledger: CurrentLedger, caller: CurrentCaller
) -> LoggedRecord:
    """Withdraw a record. The log keeps both it and the retraction."""
    return await handle_optional(
        body,
        NewRetraction,
        lambda given: evidence.retract(ledger, name, record_id, given.reason, by=caller.name),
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
