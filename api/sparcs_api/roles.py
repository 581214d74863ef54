"""What each role may do. A route that changes anything needs `write`, unless it is listed here."""

from fastapi import Request

from sparcs_api.access import ROLES, Caller, Role
from sparcs_api.gate import SAFE_METHODS, is_open_path
from sparcs_jobs.errors import ForbiddenError

_LEAST: dict[str, Role] = {
    "GET /metrics": "metrics",
    "POST /sign-out": "read",
    "POST /v1/models/validate": "read",
    "POST /v1/systems/{name}/evidence": "post",
    "POST /v1/systems/{name}/assess": "post",
    "POST /systems/{name}/record": "post",
    "POST /systems/{name}/assess": "post",
    # Below `write`, these refuse a sync that would do more than add.
    "PUT /v1/systems/{name}/tables/{table}": "post",
    "POST /systems/{name}/table": "post",
    # These pages are nothing but forms.
    "GET /new": "write",
    "GET /editor": "write",
    "GET /systems/{name}/editor": "write",
}
_RIGHTS = {
    "metrics": "may only read the metrics",
    "read": "may only read",
    "post": "may only read, post evidence and ask for a system's assessments",
}


async def check_role(request: Request) -> None:
    """Runs before every route, and before its body is read."""
    if is_open_path(request.scope["path"]):
        return
    caller: Caller = request.state.caller
    usual: Role = "read" if request.method in SAFE_METHODS else "write"
    needed = _LEAST.get(f"{request.method} {request.scope['route'].path_format}", usual)
    if not caller.may(needed):
        rights = _RIGHTS[caller.role] if caller.role in ROLES else "has a role that is not known"
        raise ForbiddenError(f"this needs a key with the role {needed}, and yours {rights}")
