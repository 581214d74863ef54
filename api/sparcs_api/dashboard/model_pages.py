"""The forms that take a model: to check it, run it once, add it as a system, or revise one."""

from collections.abc import Collection, Container
from dataclasses import replace
from functools import partial

from fastapi import Request, Response

from sparcs import Fault, InputError, Model
from sparcs._inner import (
    NamedBytes,
    Outline,
    Source,
    check_view,
    load_bytes,
    outline_from,
    parse_request,
    sync_text,
    yaml_in,
)
from sparcs._wire.fleet import RevisionReceipt, SystemDetail
from sparcs_api.bodies import checked
from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.forms import Form, Posted
from sparcs_api.dashboard.pages import go_to, page, page_router
from sparcs_api.dashboard.system_actions import repeats_in, table_from
from sparcs_api.dashboard.wording import system_path
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.fleet.paths import NAME
from sparcs_api.problems import REFUSED_ERRORS
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.fleet import drafts, overview, systems
from sparcs_jobs.fleet.inputs import MAX_ROWS_IN_A_TABLE, NewRevision, Table

router = page_router()

# These start the names of the fields that move a component's orphaned records, or set them aside.
_ORPHAN, _ASIDE = "orphan:", "aside:"


@router.get("/new")
def show_new(request: Request) -> Response:
    return page(request, "new.html", summary=None)


@router.post("/new")
def submit_new(request: Request, ledger: CurrentLedger, form: Posted) -> Response:
    try:
        if form.text("do") == "add":
            _check_sizes(form)
        model = _model_in(form)
        if form.text("do") == "add":
            return _add_system(request, ledger, form, model)
        run = parse_request({"model": model, **form.given("trials")})
        if form.text("do") == "run":
            # A form that is sent again leads to its job, unless that was cancelled or failed.
            jobs.free_key(ledger, jobs.find_by_key(ledger, form.idempotency_key))
            job = jobs.submit(ledger, run, idempotency_key=form.idempotency_key)
            return go_to(request, f"/jobs/{job.id}", form.readings())
    except REFUSED_ERRORS as error:
        return page(request, "new.html", Draft.refused("model", form, error), summary=None)
    summary = check_view(model), [*model.warnings, *_faults_for_a_log(form, model)]
    return page(request, "new.html", Draft("model", form), summary=summary)


@router.get(f"/systems/{NAME}/model")
def show_model(
    request: Request, name: str, ledger: CurrentLedger, revision: int | None = None
) -> Response:
    latest = overview.get_status(ledger, name).revision
    text = drafts.text_of_revision(ledger, name, revision or latest)
    draft = Draft("model", Form({"model": text, "base_revision": str(latest)}))
    restoring = revision if revision and revision != latest else None
    return page(
        request, "revise.html", draft, name=name, orphans=[], latest=None, restoring=restoring
    )


@router.post(f"/systems/{NAME}/model")
def revise_model(request: Request, name: str, ledger: CurrentLedger, form: Posted) -> Response:
    system = overview.get_system(ledger, name)
    asked = [key.removeprefix(_ORPHAN) for key in form.fields if key.startswith(_ORPHAN)]
    try:
        receipt = _revise(ledger, system, form, _wishes(form, asked))
    except REFUSED_ERRORS as error:
        draft = Draft.refused("model", form, error)
        undecided = (str(it.name) for it in draft.faults if it.code == "orphaned_records")
        draft = replace(draft, faults=[_in_the_form(fault) for fault in draft.faults])
        latest = system.revision if isinstance(error, ConflictError) else None
        values = {"orphans": sorted({*asked, *undecided}), "latest": latest, "restoring": None}
        return page(request, "revise.html", draft, name=name, **values)
    notice = f"Saved as revision {receipt.revision}." if receipt.is_new else "Nothing was changed."
    if _keep_text(ledger, form, receipt) and not receipt.is_new:
        notice = "The text was saved. The model says what it did, so there is no new revision."
    return go_to(request, system_path(name), [notice, *receipt.warnings, *form.readings()])


def _keep_text(ledger: Ledger, form: Form, receipt: RevisionReceipt) -> bool:
    text = yaml_in(_files_in(form))
    return text is not None and drafts.keep_text(ledger, receipt.name, receipt.revision, text)


def _wishes(form: Form, asked: list[str]) -> dict[str, str | None]:
    """An empty field decides nothing: records are set aside only by a tick."""
    wishes = {}
    for name in asked:
        to, is_aside = form.text(_ORPHAN + name), form.text(_ASIDE + name)
        if to and is_aside:
            raise InputError(f"the records of {name} cannot both go to {to} and be set aside")
        if to or is_aside:
            wishes[name] = to or None
    return wishes


def _revise(
    ledger: Ledger, system: SystemDetail, form: Form, wishes: dict[str, str | None]
) -> RevisionReceipt:
    whole = system.model_with_evidence or {}
    outline = _outline_in(form, {*whole.get("components", ()), *system.untested})
    base = form.text("replace") or form.text("base_revision") or None

    def put(orphans: dict[str, str | None]) -> RevisionReceipt:
        revision = checked(
            NewRevision, {"model": outline, "orphans": orphans, "base_revision": base}
        )
        return systems.put_system(
            ledger, system.name, revision, idempotency_key=form.idempotency_key, by=form.by
        )

    try:
        return put(wishes)
    except InputError as error:
        # The text was changed back, so the answer to an earlier prompt no longer applies.
        needless = {it.name for it in error.faults if it.code == "needless_placement"}
        if not needless:
            raise
    return put({name: to for name, to in wishes.items() if name not in needless})


def _in_the_form(fault: Fault) -> Fault:
    if fault.path == ("orphans",) and fault.line:
        cause = "is no part of a model. Remove it, and use the fields above the model instead"
        return replace(fault, cause=cause)
    return replace(fault, path=(), name=None) if fault.path[:1] == ("orphans",) else fault


def _files_in(form: Form) -> list[NamedBytes]:
    files = form.documents("model")
    if not files:
        raise InputError(Fault("paste one, or choose its file", ("model",)))
    return files


def _model_in(form: Form) -> Model:
    tables = form.tables()
    options = form.given("top", "mission_time") | (form.reading() if tables else {})
    return load_bytes(_files_in(form), tables=tables, **options)


def _outline_in(form: Form, supplied: Container[str]) -> Outline:
    return outline_from(_files_in(form), form.given("top", "mission_time"), supplied)


def _tables_in(form: Form) -> list[Table]:
    return [table_from(form, *table) for table in form.tables()]


def _check_sizes(form: Form) -> None:
    """A log takes fewer rows than a run, so ask it first about a table that may be too long."""
    for table in _tables_in(form):
        if len(table.content) > MAX_ROWS_IN_A_TABLE and not table.skip_unknown:
            table.rows(frozenset)


def _names_in(model: Model) -> Collection[str]:
    return Outline(Source(model.to_dict())).owners.names


def _faults_for_a_log(form: Form, model: Model) -> list[str]:
    """One run needs no dates, but a log keeps them."""
    try:
        for table in _tables_in(form):
            table.rows(partial(_names_in, model))
    except InputError as error:
        return [f"It cannot be added as a system: {fault}" for fault in error.faults[:5]]
    return []


def _add_system(request: Request, ledger: Ledger, form: Form, whole: Model) -> Response:
    """The rows go into the evidence log, where the next upload of the sheet can mend them."""
    name, tables = form.text("name") or whole.name, _tables_in(form)
    supplied = {row.component for table in tables for row in table.rows(partial(_names_in, whole))}
    fields = {"model": _outline_in(form, supplied), "tables": tables, "repeats": repeats_in(form)}
    revision = checked(NewRevision, fields | {"base_revision": 0})
    receipt = systems.put_system(
        ledger, name, revision, idempotency_key=form.idempotency_key, by=form.by
    )
    _keep_text(ledger, form, receipt)
    notices = ["The system was added.", *map(sync_text, receipt.tables), *receipt.warnings]
    return go_to(request, system_path(name), [*notices, *form.readings()])
