"""Signing in and out."""

from typing import Annotated

from fastapi import Query, Request, Response

from sparcs import Fault
from sparcs_api.access import SESSION_COOKIE
from sparcs_api.dashboard import csrf
from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.forms import Form, Posted
from sparcs_api.dashboard.pages import go_to, own_path, page, page_router
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.gate import SIGN_IN
from sparcs_jobs.team.sessions import SESSION_SECONDS, close_session, open_session

router = page_router()


@router.get(SIGN_IN)
def show_sign_in(
    request: Request, back: Annotated[str, Query(alias="next")] = "/", unsent: bool = False
) -> Response:
    if request.state.caller:
        return go_to(request, own_path(back))
    return page(request, "sign_in.html", back=own_path(back), unsent=unsent)


@router.post(SIGN_IN)
def sign_in(request: Request, ledger: CurrentLedger, form: Posted) -> Response:
    keyring, back = request.app.state.keyring, own_path(form.text("next"))
    holder = keyring.known(form.text("key"))
    if holder is None or not holder.may("read"):
        cause = (
            "That key only reads the metrics."
            if holder
            else "That key is not known, or was revoked."
        )
        # A new form, so that what was typed is not sent back.
        draft = Draft("key", Form({"key": ""}), 401, [Fault(cause)])
        return page(request, "sign_in.html", draft, back=back, unsent=False)
    response = go_to(request, back)
    if not keyring.is_open:
        _end_session(request, ledger)
        session = open_session(ledger, holder.key_sha256)
        csrf.set_cookie(request, response, SESSION_COOKIE, session, SESSION_SECONDS)
    return response


@router.post("/sign-out")
def sign_out(request: Request, ledger: CurrentLedger, _: Posted) -> Response:
    _end_session(request, ledger)
    response = go_to(request, SIGN_IN)
    response.delete_cookie(SESSION_COOKIE)
    return response


def _end_session(request: Request, ledger: CurrentLedger) -> None:
    if token := request.cookies.get(SESSION_COOKIE):
        close_session(ledger, token)
