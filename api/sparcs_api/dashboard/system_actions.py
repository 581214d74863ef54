"""What the buttons and forms of a system's page do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal

from fastapi import Depends, Request, Response

from sparcs import Fault, InputError
from sparcs._inner import sync_text
from sparcs._text.words import counted
from sparcs._wire.fleet import EvidenceReceipt, Repeats
from sparcs_api.bodies import checked
from sparcs_api.dashboard.advice import ask_advice
from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.forms import Form, Posted
from sparcs_api.dashboard.pages import go_to, page_router
from sparcs_api.dashboard.system_page import fingerprint_of, system_page
from sparcs_api.dashboard.wording import system_path
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.fleet.paths import NAME
from sparcs_api.problems import REFUSED_ERRORS
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet import evidence, evidence_writer, overview, schedules, sheets, systems
from sparcs_jobs.fleet.assessing import assess_now
from sparcs_jobs.fleet.inputs import NewRecord, NewRetraction, NewRevision, NewSchedule, Table

router = page_router(f"/systems/{NAME}")

_REPEATS: dict[str, Repeats] = {"skip": "skip", "count": "count"}


@dataclass(frozen=True, slots=True)
class _Action:
    request: Request
    name: str
    ledger: CurrentLedger
    form: Posted

    def done(self, *notices: str) -> Response:
        return go_to(self.request, system_path(self.name), notices)

    def attempt(self, which: str, act: Callable[[Ledger, str, Form], list[str]]) -> Response:
        """Do what the form `which` asks; or show the page again, with all that was typed."""
        try:
            return self.done(*act(self.ledger, self.name, self.form))
        except REFUSED_ERRORS as error:
            draft = Draft.refused(which, self.form, error)
        return system_page(self.request, self.ledger, self.name, draft)


Action = Annotated[_Action, Depends()]


@router.post("/assess")
def assess(action: Action) -> Response:
    assess_now(action.ledger, action.name)
    return action.done()


@router.post("/acknowledge")
def acknowledge(action: Action) -> Response:
    overview.acknowledge(action.ledger, action.name)
    return action.done("The surprising evidence is marked as seen. It still counts.")


@router.post("/advise")
def advise(action: Action) -> Response:
    ask_advice(action.ledger, overview.get_status(action.ledger, action.name))
    return go_to(action.request, f"{system_path(action.name)}#advice")


@router.post("/record")
def add_record(action: Action) -> Response:
    return action.attempt("record", _add_record)


@router.post("/table")
def add_table(action: Action) -> Response:
    ledger, name, form = action.ledger, action.name, action.form
    is_preview = form.text("do") == "preview"
    if form.text("way") == "add" and not is_preview:
        return action.attempt("table", _add_table)
    try:
        if form.text("way") == "add":
            raise InputError("Only a whole sheet has a preview. Adding rows retracts nothing.")
        sync = partial(sheets.sync_table, ledger, name, _table_in(form), repeats=repeats_in(form))
        preview = sync(dry_run=True)
        may_only_add = not action.request.state.caller.may("write")
        is_unseen = preview.retracted and form.text("seen") != fingerprint_of(preview)
        if is_preview or (is_unseen and not may_only_add):
            return system_page(action.request, ledger, name, Draft("table", form), preview=preview)
        receipt = sync(idempotency_key=form.idempotency_key, by=form.by, may_only_add=may_only_add)
    except REFUSED_ERRORS as error:
        return system_page(action.request, ledger, name, Draft.refused("table", form, error))
    return action.done(sync_text(receipt), *receipt.warnings)


@router.post("/restore")
def restore(action: Action) -> Response:
    return action.attempt("restore", _restore)


@router.post("/retract")
def retract(action: Action) -> Response:
    form = action.form
    reason = checked(NewRetraction, form.given("reason")).reason
    record = evidence.retract(action.ledger, action.name, form.text("record"), reason, by=form.by)
    return action.done(f"The record of {record.component} is retracted. The log keeps it.")


@router.post("/schedules")
def add_schedule(action: Action) -> Response:
    return action.attempt("schedule", _add_schedule)


@router.post("/schedules/{schedule_id}/{verb}")
def change_schedule(
    action: Action, schedule_id: str, verb: Literal["run", "pause", "resume", "delete"]
) -> Response:
    if verb == "run":
        schedules.run_schedule(action.ledger, schedule_id)
        return action.done()
    if verb == "delete":
        schedules.delete_schedule(action.ledger, schedule_id)
    else:
        schedules.set_paused(action.ledger, schedule_id, verb == "pause")
    return action.done(f"The schedule is {verb}d.")


def repeats_in(form: Form) -> Repeats | None:
    return _REPEATS.get(form.text("repeats"))


def receipt_notices(receipt: EvidenceReceipt) -> list[str]:
    known = (
        f" The log already had {counted(receipt.repeated, 'other')}." if receipt.repeated else ""
    )
    return [f"Added {counted(receipt.added, 'record')}.{known}", *receipt.warnings]


def _add_record(ledger: Ledger, name: str, form: Form) -> list[str]:
    fields = form.given(*(key for key in NewRecord.model_fields if key != "id"))
    records = [checked(NewRecord, fields)]
    key = form.idempotency_key
    try:
        receipt = evidence_writer.post_records(
            ledger, name, records, idempotency_key=key, by=form.by
        )
    except InputError as error:
        raise InputError(map(_in_the_form, error.faults)) from None
    return [*receipt_notices(receipt), *form.readings()]


def _in_the_form(fault: Fault) -> Fault:
    """The form has one record, so `records[0].trials` is its field `trials`."""
    return replace(fault, path=fault.path[2:]) if fault.path[:1] == ("records",) else fault


def _table_in(form: Form) -> Table:
    tables = form.tables()
    if len(form.sheets()) > 1:
        raise InputError("Name one sheet, and send each of the others after it.")
    if len(tables) != 1:
        raise InputError("Paste a table, or choose one file.")
    return table_from(form, *tables[0])


def table_from(form: Form, file: str | None, content: bytes, sheet: str | None) -> Table:
    """Each sheet has a name of its own in the log, or the sync of one would retract another."""
    name = form.text("known_as") or (f"{file}#{sheet}" if sheet else file)
    fields = {"name": name, "content": content, "file": file, "sheet": sheet}
    return checked(Table, fields | form.reading())


def _add_table(ledger: Ledger, name: str, form: Form) -> list[str]:
    receipt = evidence_writer.post_table(
        ledger,
        name,
        _table_in(form),
        repeats=repeats_in(form),
        idempotency_key=form.idempotency_key,
        by=form.by,
    )
    return receipt_notices(receipt)


def _restore(ledger: Ledger, name: str, form: Form) -> list[str]:
    component = form.fields.get("component", "")
    fields = {
        "model": overview.get_system(ledger, name).model,
        "orphans": {component: form.text(f"to:{component}")},
        **form.given("base_revision"),
    }
    receipt = systems.put_system(ledger, name, checked(NewRevision, fields), by=form.by)
    return [f"Saved as revision {receipt.revision}.", *receipt.warnings]


def _add_schedule(ledger: Ledger, name: str, form: Form) -> list[str]:
    new = checked(NewSchedule, {"system": name, **form.given("cron", "timezone", "trials")})
    schedule = schedules.create_schedule(ledger, new, idempotency_key=form.idempotency_key)
    return [f"Scheduled: {schedule.in_words}, {schedule.timezone}."]
