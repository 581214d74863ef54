"""The editor's page, and the requests that its script makes."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.responses import JSONResponse

from sparcs import InputError
from sparcs._errors import KeyPath
from sparcs._inner import (
    NamedBytes,
    caveats_of_mef,
    changed,
    collector_paused,
    entries,
    forms,
    outline_from,
    places,
    read_document,
    text_of,
    write_yaml,
    yaml_in,
)
from sparcs._text.measures import worded
from sparcs_api.dashboard.editor import figures
from sparcs_api.dashboard.editor.checking import marks_of, model_in
from sparcs_api.dashboard.editor.drawing import drawing_of, side_of
from sparcs_api.dashboard.editor.inspector import KINDS_OF_GROUP, asked_by_sequences, selected_in
from sparcs_api.dashboard.editor.phrases import as_sentence, in_words, refusal_of
from sparcs_api.dashboard.editor.step import WHOLE, Step
from sparcs_api.dashboard.forms import Posted
from sparcs_api.dashboard.pages import page, page_router
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.fleet.paths import NAME
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import QueueFullError
from sparcs_jobs.fleet import drafts, overview

router = page_router()

STARTERS = {
    "gear": "Landing gear",
    "emergency-power": "Emergency power, with a common cause",
    "standby": "Standby spares",
    "substation": "A substation's network",
    "safety-function": "A proof-tested safety function",
    "lem": "The Apollo lunar module",
}


@router.get("/editor")
def show_editor(request: Request) -> Response:
    start = {"text": "", "system": "", "base": 0}
    return page(request, "editor.html", start=start, starters=STARTERS, draws=figures.DRAWS)


@router.get(f"/systems/{NAME}/editor")
def show_revision(request: Request, name: str, ledger: CurrentLedger) -> Response:
    latest = overview.get_status(ledger, name).revision
    start = {"text": drafts.text_of_revision(ledger, name, latest), "system": name, "base": latest}
    return page(request, "editor.html", start=start, starters={}, draws=figures.DRAWS)


@router.post("/editor/step")
@collector_paused()
def take_step(request: Request, ledger: CurrentLedger, form: Posted) -> Response:
    """Make the change, if one is asked for, and answer with the parts of the page to replace."""
    step, notices = Step.of(form), list[str]()
    if step.change:
        try:
            step, notices = _with_change(step)
        except InputError as error:
            return _refused(error)
    for ticket in step.spent:
        figures.discard(ledger, ticket)
    try:
        document, is_read = read_document(step.text), True
    except InputError:
        document, is_read = {}, False
    if step.find and step.find not in places.names_in_use(document):
        return _refused(InputError(f"there is no block called {step.find}"))
    selection = _selection(document, step)
    checks = _checks(ledger, step, document, is_empty=is_read and not document)
    is_assessed = checks.pop("is_assessed", False)
    view = step.view or ("tree" if document.get("report_as") == "unreliability" else "blocks")
    values = {} if checks and not is_assessed else step.values
    step = step.model_copy(update={"view": view, "values": values})
    state = {"text": step.text, "selection": selection, "renames": step.renames}
    news = {"said": list(map(as_sentence, notices)), "view": view, "is_assessed": is_assessed}
    return page(
        request,
        "editor_step.html",
        state=state | news,
        is_read=is_read,
        document=document,
        drawing=drawing_of(document, selection, step),
        is_redrawing=step.is_redrawing,
        selected=None if step.is_redrawing else selected_in(document, selection),
        names=sorted(places.names_in_use(document)),
        legend=worded(side_of(step), step.measure) if step.values else "",
        of_sequences=asked_by_sequences(document),
        lacks_shares=any(it[2] is None for name, it in step.values.items() if name != WHOLE),
        entries=entries,
        forms=forms,
        kinds_of_group=KINDS_OF_GROUP,
        checks=checks,
    )


@router.post("/editor/figures")
def show_figures(ledger: CurrentLedger, form: Posted) -> Response:
    ticket = Step.of(form).ticket
    found = figures.figures(ledger, ticket)
    if found["is_done"]:
        figures.discard(ledger, ticket)
    return JSONResponse(found)


@router.post("/editor/open")
def open_model(form: Posted) -> Response:
    """Answer with the text of a template, or of a file in any format."""
    if starter := form.text("starter"):
        if starter not in STARTERS:
            raise HTTPException(404, "There is no such template.")
        file = files(__package__).joinpath("starters", f"{starter}.yaml")
        return JSONResponse({"text": file.read_text(encoding="utf-8")})
    chosen = form.documents("model")
    try:
        return JSONResponse({"text": yaml_in(chosen) or _as_yaml(chosen)})
    except InputError as error:
        return _refused(error)


def _as_yaml(chosen: Sequence[NamedBytes]) -> str:
    """A file with several tops opens with them all."""
    try:
        return write_yaml(outline_from(chosen, {}).document)
    except InputError:
        return write_yaml(outline_from(chosen, {"all_tops": True}).document)


@router.post("/editor/open-psa")
def as_open_psa(ledger: CurrentLedger, form: Posted) -> Response:
    step = Step.of(form)
    try:
        model = model_in(ledger, step.text, step.system, step.renames)
        said = list(map(as_sentence, caveats_of_mef(model)))
        return JSONResponse({"text": text_of(model, "mef"), "said": said})
    except InputError as error:
        return _refused(error)


def _refused(error: InputError) -> Response:
    return JSONResponse({"refusal": refusal_of(error)}, 422)


def _with_change(step: Step) -> tuple[Step, list[str]]:
    fields = {key: it if key == "cells" else it.strip() for key, it in step.fields.items()}
    text, selection, notices = changed(step.text, step.selection, step.change, fields)
    renames = step.renames
    if step.change == "rename" and (
        old := places.name_at(read_document(step.text), step.selection)
    ):
        first = next((key for key, now in renames.items() if now == old), old)
        renames = {key: it for key, it in (renames | {first: fields["name"]}).items() if key != it}
    if step.change == "delete":
        kept = places.names_in_use(read_document(text))
        renames = {old: now for old, now in renames.items() if now in kept}
    if step.system and (reused := renames.keys() & places.names_in_use(read_document(text))):
        # The log knows a part by its name, so the records would go to the newcomer.
        raise InputError(f"{min(reused)} was renamed in this draft; save that before you reuse it")
    update = {"text": text, "selection": selection, "renames": renames}
    return step.model_copy(update=update), notices


def _selection(document: dict[str, Any], step: Step) -> KeyPath:
    """Return the block that was asked for, or else the system, or else the first one."""
    path = places.place_of(document, step.find) if step.find else step.selection
    if len(path) == 2 and path[0] == "modules":
        path = places.place_of(document, str(path[1]))
    if path and (places.name_at(document, path) or places.at(document, path)):
        return path
    if document.get("system"):
        return ("system",)
    return next((path for path, it in places.all_blocks(document) if isinstance(it, str)), ())


def _checks(
    ledger: Ledger, step: Step, document: dict[str, Any], *, is_empty: bool
) -> dict[str, Any]:
    if not step.ticket:
        return {}
    if is_empty or (document and not document.keys() & {"system", "phases", "sequences", "kind"}):
        return {"marks": [], "warnings": []}
    try:
        model = model_in(ledger, step.text, step.system, step.renames)
    except InputError as error:
        return {"marks": marks_of(error, document), "warnings": []}
    try:
        reasons = figures.start(ledger, model, step.ticket)
    except QueueFullError:
        reasons = ["the queue is full, so there are no values for now"]
    warnings = [*reasons, *map(in_words, model.warnings)]
    return {"marks": [], "warnings": warnings, "is_assessed": True}
