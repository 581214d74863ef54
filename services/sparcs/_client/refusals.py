"""Turns a service's refusal back into the error that caused it."""

from collections.abc import Mapping
from typing import Any

import httpx

from sparcs._errors import Fault, InputError, ServiceError, SparcsError


def error_from(response: httpx.Response, url: str) -> SparcsError:
    """Bad input is an InputError, as it is in process; all else is a ServiceError."""
    status = response.status_code
    problem = _problem_in(response)
    if problem is None:
        cause = f"{url} answered {status} {response.reason_phrase}"
        if response.is_redirect:
            cause += f", and points to {response.headers.get('Location')}"
        elif status < 500:
            cause += ": is it a SPARCS service?"
        return ServiceError(cause, status)
    if status == 422 and problem.get("faults"):
        return InputError(map(fault_from, problem["faults"]))
    return ServiceError(str(problem.get("detail") or problem.get("title")), status)


def fault_from(entry: Mapping[str, Any]) -> Fault:
    place = {key: entry[key] for key in ("file", "line", "column", "name", "code") if key in entry}
    return Fault(entry["cause"], tuple(entry.get("path", ())), **place)


def _problem_in(response: httpx.Response) -> dict[str, Any] | None:
    if not response.headers.get("Content-Type", "").startswith("application/problem+json"):
        return None
    try:
        problem = response.json()
    except ValueError:
        return None
    return problem if isinstance(problem, dict) else None
