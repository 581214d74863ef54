"""The values and the bound of a draft. The workers find them, in two jobs that are not kept."""

from contextlib import suppress
from typing import Any

from sparcs import Assessment, ExactResult, InputError, Model
from sparcs._inner import parse_request, parse_result, stated
from sparcs._text.measures import worded
from sparcs._text.words import VERDICT_WORDS
from sparcs_api.dashboard.editor.phrases import in_words, refusal_of
from sparcs_api.dashboard.editor.step import WHOLE, Value
from sparcs_api.dashboard.editor.unnamed import name_groups
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import NotFoundError

DRAWS = 20_000
_PRIORITY = 5
_KINDS = ("exact", "run")


def start(ledger: Ledger, model: Model, ticket: str) -> list[str]:
    """Queue the jobs, and return the reasons why a bound cannot be had, if there are any."""
    reasons = []
    # The bound goes first, for where there is one worker.
    try:
        _submit(ledger, ticket, "run", {"model": model, "trials": DRAWS})
    except InputError as error:
        reasons.append(f"there is no bound. {refusal_of(error)}")
    document = model.to_dict()
    named = document if model.kind == "system" and name_groups(document) else model
    # The first that the model allows is used. The run's overview makes up for what is refused.
    for wish in ({"model": named, "importance": True}, {"model": model}):
        with suppress(InputError):
            _submit(ledger, ticket, "exact", wish)
            break
    return reasons


def _submit(ledger: Ledger, ticket: str, kind: str, options: dict[str, Any]) -> None:
    request = parse_request({"kind": kind, **options})
    jobs.submit(ledger, request, priority=_PRIORITY, idempotency_key=_key(ticket, kind))


def discard(ledger: Ledger, ticket: str) -> None:
    for kind in _KINDS:
        jobs.discard(ledger, _key(ticket, kind))


def figures(ledger: Ledger, ticket: str) -> dict[str, Any]:
    """Return what is known so far."""
    found: dict[str, Any] = {"is_done": True}
    results = []
    for kind in _KINDS:
        if (job := jobs.find_by_key(ledger, _key(ticket, kind))) is None:
            continue
        if not job.is_finished:
            found |= {"is_done": False, "waiting": job.waiting}
        elif job.state != "succeeded":
            found["error"] = in_words(job.error or "the job was cancelled")
        else:
            with suppress(NotFoundError):
                results.append(jobs.result(ledger, job.id))
    return found | figures_in(results)


def figures_in(results: list[dict[str, Any]]) -> dict[str, Any]:
    """Where two results give a figure, that of the first counts."""
    found: dict[str, Any] = {}
    for result in results:
        more = _of_result(parse_result(result))
        found = more | found | {"values": more.get("values", {}) | found.get("values", {})}
    return found


def _key(ticket: str, kind: str) -> str:
    return f"editor {kind} {ticket}"


def _of_result(result: object) -> dict[str, Any]:
    if isinstance(result, ExactResult):
        values = _modules(result.modules) | {
            name: (1 - it.unreliability, it.unreliability, it.fussell_vesely)
            for name, it in (result.importance or {}).items()
        }
        if result.has_system:
            values[WHOLE] = (result.reliability, result.unreliability, None)
        side = result.lead_with
        value = worded(f"{side} {getattr(result, side):.6g}", result.measure)
        if side == "reliability" and result.unreliability < 1e-4:
            value = worded(f"unreliability {result.unreliability:.6g}", result.measure)
        at_means = f"At the means: {value}" if result.has_system else ""
        return {"values": values, "side": side, "measure": result.measure, "at_means": at_means}
    if not isinstance(result, Assessment):
        return {"bound": "Run it in full to see the results of this kind of model."}
    values = _modules(result.overview.modules) | {
        it.name: (1 - it.unreliability, it.unreliability, it.share)
        for it in result.overview.contributors
    }
    found: dict[str, Any] = {"values": values, "side": result.lead_with, "measure": result.measure}
    if result.watched:
        return found | {"bound": "Run it in full to see how often each end state comes."}
    warnings = [in_words(warning) for warning in result.warnings]
    bound = worded(stated(result.lead_with, result.bound), result.measure)
    found |= {"bound": bound[0].upper() + bound[1:], "warnings": warnings}
    if verdict := result.requirement:
        state = {True: "met", False: "missed", None: "too_close"}[verdict.met]
        found |= {"state": state, "verdict": f"Requirement {VERDICT_WORDS[verdict.met]}"}
    return found


def _modules(modules: dict[str, Any]) -> dict[str, Value]:
    """Those of a run's overview have no share."""
    return {
        name: (it.reliability, it.unreliability, getattr(it, "share", None))
        for name, it in modules.items()
    }
