"""Gathers from the ledger what is needed to explain the step from one assessment to the next."""

from contextlib import suppress
from typing import Any

from sqlalchemy import Row

from sparcs import Assessment, Model
from sparcs._errors import InputError
from sparcs._inner import Assessed, Update, explain, failures_withdrawn
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.evidence_totals import Counting, Tally
from sparcs_jobs.fleet.state import read_counting, read_tallies


def changes_between(
    ledger: Ledger, system: Row[Any], before: Row[Any] | None, after: Row[Any]
) -> dict[str, Any]:
    """Return the `changes` and `news` columns of the assessment `after`."""
    earlier, later = _run(ledger, before) if before else None, _run(ledger, after)
    steps = _steps(ledger, system, before, after, later.model)
    changes = explain(earlier, later, steps)
    worse = [it.model_dump(mode="json") for it in changes.surprises if it.direction == "worse"]
    withdrawn = failures_withdrawn(earlier.model, steps[0].known) if earlier and steps else {}
    news = {"surprises": worse, "withdrawn": withdrawn} if worse or withdrawn else None
    return {"changes": changes.model_dump(mode="json"), "news": news}


def _run(ledger: Ledger, row: Row[Any]) -> Assessed:
    model = Model(jobs.request_document(ledger, row.job_id)["model"])
    return Assessed(model, Assessment(**jobs.result(ledger, row.job_id)))


def _steps(
    ledger: Ledger, system: Row[Any], before: Row[Any] | None, after: Row[Any], model: Model
) -> list[Update]:
    """Pair what was known with what is known now: first for the log, then for a revision."""
    if before and (before.revision, before.entry) == (after.revision, after.entry):
        return []
    with ledger.read() as connection:
        new = read_counting(connection, system, after.revision)
        # New evidence is judged by what was known before it, less what has proved wrong since.
        first_new = before.entry + 1 if before else 1
        known = read_tallies(connection, system, range(first_new), after.entry)
        fresh = read_tallies(connection, system, range(first_new, after.entry + 1), after.entry)
        is_revised = before is not None and before.revision != after.revision
        old = read_counting(connection, system, before.revision) if before and is_revised else None
    steps = []
    # With a record retracted, what was known may be no valid model. It then predicts nothing.
    with suppress(InputError):
        baseline = new.model(known)
        steps.append(Update(baseline, model, new.by_design(fresh)))
        if old and all(_role(old, tally) == _role(new, tally) for tally in known):
            # Counts that were raised in the model itself are new evidence too.
            steps.append(Update(old.model(known), baseline, {}))
    return steps


def _role(counting: Counting, tally: Tally) -> tuple[str, str]:
    return counting.name_of(tally), counting.fate(tally)
