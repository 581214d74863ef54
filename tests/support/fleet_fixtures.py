"""A ledger's systems, driven through the use-case functions, with jobs run in this process."""

import pytest


def pump_train(**changes):
    """A valve in series with two pumps of one design, and a timed supply."""
    components = {
        "valve": {"trials": 2000, "failures": 2},
        "p1": {"trials": 240, "failures": 2},
        "p2": {"same_as": "p1"},
        "supply": {"test_time": 90_000, "failures": 1},
    }
    components |= changes.pop("components", {})
    return {
        "name": "pump-train",
        "mission_time": 100,
        "time_unit": "hours",
        "requirement": {"reliability": 0.99, "confidence": 0.9},
        "system": {"series": ["valve", "supply", {"parallel": ["p1", "p2"]}]},
        "components": {name: entry for name, entry in components.items() if entry},
    } | changes


def finish_jobs(ledger, *job_ids):
    """Do a worker's part for these jobs, or for all that are queued, oldest first."""
    import json

    from sqlalchemy import update

    from sparcs._analyses.runner import run_request
    from sparcs_jobs import jobs
    from sparcs_jobs.tables import JobState, documents

    queued = [job.id for job in jobs.list_jobs(ledger, state="queued", limit=1000).items]
    for job_id in job_ids or reversed(queued):
        result = json.dumps(run_request(jobs.request_of(ledger, job_id), workers=1))
        with ledger.write(jobs.QUEUE_LOCK) as connection:
            connection.execute(
                update(documents).where(documents.c.job_id == job_id).values(result=result)
            )
            jobs.end_job(connection, job_id, JobState.SUCCEEDED)


class OneSystem:
    """Short forms of the use cases, for the system called `name`."""

    def __init__(self, ledger, name="pumps"):
        self.ledger, self.name = ledger, name

    def put(self, model=None, **orphans):
        from sparcs_jobs.fleet import inputs, systems

        revision = inputs.NewRevision(model=model or pump_train(), orphans=orphans)
        return systems.put_system(self.ledger, self.name, revision)

    def post(self, component, *, key=None, **fields):
        return self.post_all([{"component": component, **fields}], idempotency_key=key)

    def post_all(self, records, **options):
        from sparcs_jobs.fleet import evidence_writer, inputs

        checked = inputs.NewEvidence(records=records).records
        return evidence_writer.post_records(self.ledger, self.name, checked, **options)

    def sync(self, text, table="tests.csv", **options):
        from sparcs_jobs.fleet import inputs, sheets

        given = inputs.Table(name=table, content=text.encode())
        return sheets.sync_table(self.ledger, self.name, given, **options)

    def post_table(self, text, **options):
        from sparcs_jobs.fleet import evidence_writer, inputs

        given = inputs.Table(name="tests.csv", content=text.encode())
        return evidence_writer.post_table(self.ledger, self.name, given, **options)

    def detail(self):
        from sparcs_jobs.fleet import overview

        return overview.get_system(self.ledger, self.name)

    def retract(self, record_id, reason=None):
        from sparcs_jobs.fleet import evidence

        return evidence.retract(self.ledger, self.name, record_id, reason)

    def log(self):
        from sparcs_jobs.fleet import evidence

        return evidence.list_evidence(self.ledger, self.name, limit=1000).items[::-1]

    def counts(self, component):
        from sparcs_jobs.fleet import systems

        entry = systems.current_model(self.ledger, self.name).to_dict()["components"][component]
        return entry.get("trials", entry.get("test_time", entry.get("missions"))), entry["failures"]

    def schedule(self, cron="0 2 * * *", **fields):
        from sparcs_jobs.fleet import inputs, schedules

        new = inputs.NewSchedule(system=self.name, cron=cron, **{"trials": 4096} | fields)
        return schedules.create_schedule(self.ledger, new)

    def begin(self, **options):
        from sparcs_jobs.fleet import assessing, inputs

        asked = inputs.RunOptions(**{"trials": 20_000} | options)
        return assessing.assess_now(self.ledger, self.name, asked)

    def assess(self, **options):
        finish_jobs(self.ledger, self.begin(**options).id)
        return self.history()[0]

    def history(self):
        from sparcs_jobs.fleet import history

        return history.list_history(self.ledger, self.name, limit=1000).items

    def status(self):
        from sparcs_jobs.fleet import overview

        return overview.get_status(self.ledger, self.name)

    def concerns(self):
        return [concern.reason for concern in self.status().attention]


@pytest.fixture
def pumps(ledger):
    """A registered pump train, once on each engine."""
    system = OneSystem(ledger)
    system.put()
    return system
