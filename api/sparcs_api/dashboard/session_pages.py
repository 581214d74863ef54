"""Signing in and out."""

from typing import Annotated

from fastapi import Query, Request, Response

from sparcs import Fault
from sparcs_api.access import SESSION_COOKIE, SESSION_SECONDS
from sparcs_api.dashboard import csrf
from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.forms import Form, Posted
from sparcs_api.dashboard.pages import go_to, own_path, page, page_router
from sparcs_api.gate import SIGN_IN

router = page_router()


@router.get(SIGN_IN)
def show_sign_in(
    request: Request, back: Annotated[str, Query(alias="next")] = "/", unsent: bool = False
) -> Response:
    if request.state.is_welcome:
        return go_to(request, own_path(back))
    return page(request, "sign_in.html", back=own_path(back), unsent=unsent)


@router.post(SIGN_IN)
def sign_in(request: Request, form: Posted) -> Response:
    keyring, back = request.app.state.keyring, own_path(form.text("next"))
    position = keyring.find_key(form.text("key"))
    if position is None:
        # A new form, so that what was typed is not sent back.
        draft = Draft("key", Form({"key": ""}), 401, [Fault("That key is not known.")])
        return page(request, "sign_in.html", draft, back=back, unsent=False)
    response = go_to(request, back)
    session = keyring.open_session(position)
    csrf.set_cookie(request, response, SESSION_COOKIE, session, SESSION_SECONDS)
    return response


@router.post("/sign-out")
def sign_out(request: Request, _: Posted) -> Response:
    response = go_to(request, SIGN_IN)
    response.delete_cookie(SESSION_COOKIE)
    return response
