"""The forms that take a model: to check it, run it once, add it as a system, or revise one."""

from fastapi import Request, Response

from sparcs import Fault, InputError, Model
from sparcs._inner import NamedBytes, check_view, load_bytes, parse_request, write_yaml
from sparcs_api.bodies import checked
from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.forms import Form, Posted
from sparcs_api.dashboard.pages import go_to, page, page_router
from sparcs_api.dashboard.system_actions import receipt_notices
from sparcs_api.dashboard.wording import system_path
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.fleet.paths import NAME
from sparcs_api.problems import REFUSED_ERRORS
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet import evidence_writer, overview, systems
from sparcs_jobs.fleet.inputs import NewRevision
from sparcs_jobs.fleet.state import find_system

router = page_router()

# Starts the name of a field that says where a component's orphaned records go.
_ORPHAN = "orphan:"


@router.get("/new")
def show_new(request: Request) -> Response:
    return page(request, "new.html", summary=None)


@router.post("/new")
def submit_new(request: Request, ledger: CurrentLedger, form: Posted) -> Response:
    try:
        model = _model_in(form, form.documents("table"))
        if form.text("do") == "add":
            return _add_system(request, ledger, form, model)
        run = parse_request({"model": model, **form.given("trials")})
        if form.text("do") == "run":
            job = jobs.submit(ledger, run, idempotency_key=form.idempotency_key)
            return go_to(request, f"/jobs/{job.id}")
    except REFUSED_ERRORS as error:
        return page(request, "new.html", Draft.refused("model", form, error), summary=None)
    return page(
        request, "new.html", Draft("model", form), summary=(check_view(model), model.warnings)
    )


@router.get(f"/systems/{NAME}/model")
def show_model(request: Request, name: str, ledger: CurrentLedger) -> Response:
    revision = systems.get_revision(ledger, name, overview.get_status(ledger, name).revision)
    draft = Draft("model", Form({"model": write_yaml(revision.model)}))
    return page(request, "revise.html", draft, name=name, orphans=[])


@router.post(f"/systems/{NAME}/model")
def revise_model(request: Request, name: str, ledger: CurrentLedger, form: Posted) -> Response:
    overview.get_status(ledger, name)
    orphans = {
        key.removeprefix(_ORPHAN): form.text(key) or None
        for key in form.fields
        if key.startswith(_ORPHAN)
    }
    try:
        revision = checked(NewRevision, {"model": _model_in(form, []), "orphans": orphans})
        receipt = systems.put_system(ledger, name, revision)
    except REFUSED_ERRORS as error:
        draft = Draft.refused("model", form, error)
        undecided = (str(it.path[1]) for it in draft.faults if it.path[:1] == ("orphans",))
        return page(
            request, "revise.html", draft, name=name, orphans=sorted({*orphans, *undecided})
        )
    notice = f"Saved as revision {receipt.revision}." if receipt.is_new else "Nothing was changed."
    return go_to(request, system_path(name), [notice, *receipt.warnings])


def _model_in(form: Form, tables: list[NamedBytes]) -> Model:
    files = form.documents("model")
    if not files:
        raise InputError(Fault("paste one, or choose its file", ("model",)))
    return load_bytes(files, tables=tables, **form.given("top", "mission_time"))


def _add_system(request: Request, ledger: Ledger, form: Form, whole: Model) -> Response:
    """The table goes in the evidence log if it can, since records there can be retracted."""
    name, tables, notices = form.text("name") or whole.name, form.documents("table"), []
    with ledger.read() as connection:
        if find_system(connection, name):
            cause = f"there is already a system {name!r}; revise it from its page, or rename this"
            raise InputError(Fault(cause, ("name",)))
    try:
        model = _model_in(form, []) if tables else whole
    except InputError:
        model, tables = whole, []
        notices.append("The model has no meaning without the table, so the counts are now in it.")
    receipt = systems.put_system(ledger, name, checked(NewRevision, {"model": model}))
    for file, content in tables:
        notices += receipt_notices(evidence_writer.post_table(ledger, name, content, file))
    return go_to(request, system_path(name), ["The system was added.", *notices, *receipt.warnings])
