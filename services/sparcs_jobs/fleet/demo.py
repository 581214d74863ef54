"""Fills an empty ledger with a month in the life of a few made-up systems."""

from datetime import UTC, date, datetime, timedelta
from importlib.resources import files
from typing import Any

import numpy as np
import yaml
from sqlalchemy import update

from sparcs import Model
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet import assessing, evidence, evidence_writer, schedules, systems, tables
from sparcs_jobs.fleet.inputs import NewRecord, NewRevision, NewSchedule

DAYS = 30
MARK = "All its evidence is made up, for the demo."

_TRIALS = 100_000
_TIMES = (
    tables.systems.c.changed_at,
    tables.revisions.c.created_at,
    tables.records.c.posted_at,
    tables.retractions.c.retracted_at,
    tables.schedules.c.created_at,
    tables.assessments.c.assessed_at,
)


def fill_with_a_month(ledger: Ledger) -> int:
    """Post each day's evidence and queue each night's assessment. Return the number of jobs."""
    stories = yaml.safe_load(files(__package__).joinpath("demo.yaml").read_text(encoding="utf-8"))
    random, today = np.random.default_rng(1976), datetime.now(UTC).date()
    for name, story in stories.items():
        _put(ledger, name, story["model"])
        nightly = NewSchedule(system=name, cron="0 2 * * *", trials=_TRIALS)
        schedules.create_schedule(ledger, nightly)
    for day in range(1, DAYS + 1):
        _let_a_day_pass(ledger)
        for name, story in stories.items():
            _live(ledger, name, story, day, today - timedelta(DAYS - day), random)
            assessing.assess_now(ledger, name)
    return DAYS * len(stories)


def _live(
    ledger: Ledger, name: str, story: Any, day: int, dated: date, random: np.random.Generator
) -> None:
    event = story.get("days", {}).get(day, {})
    if "revise" in event:
        _put(ledger, name, story["model"] | event["revise"])
    if "retract" in event:
        evidence.retract(ledger, name, **event["retract"])
    tests = [_tested(rig, random) for rig in story["rigs"] if day % rig.get("every", 1) == 0]
    records = [
        NewRecord(**{"id": f"made-up-{day}-{number}", "date": dated, **fields})
        for number, fields in enumerate([*event.get("post", ()), *tests], start=1)
    ]
    if records:
        evidence_writer.post_records(ledger, name, records)


def _tested(rig: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
    form = "trials" if "trials" in rig else "test_time"
    failures = int(random.poisson(rig[form] * rig["true_rate"]))
    return {"component": rig["component"], form: rig[form], "failures": failures}


def _put(ledger: Ledger, name: str, document: dict[str, Any]) -> None:
    # A note is repeated as a warning in every result and report.
    marks = {"description": f"{document['description']} {MARK}", "notes": [MARK]}
    systems.put_system(ledger, name, NewRevision(model=Model(document | marks)))


def _let_a_day_pass(ledger: Ledger) -> None:
    with ledger.write() as connection:
        for column in _TIMES:
            connection.execute(update(column.table).values({column: column - 86_400}))
