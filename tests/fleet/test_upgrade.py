"""A log that release 1.0.0 wrote, on each engine. Its rows and hashes are that release's own."""

import json
from contextlib import closing
from datetime import date
from importlib.resources import files

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData

from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.fleet import tables
from sparcs_jobs.fleet.scheduler import tick
from sparcs_jobs.settings import Settings
from tests.support.fleet_fixtures import OneSystem

MODEL = {
    "name": "pumps",
    "mission_time": 100,
    "time_unit": "hours",
    "system": {"series": ["valve", "supply"]},
    "components": {
        "valve": {"trials": 2000, "failures": 2},
        "supply": {"test_time": 90000, "failures": 1},
    },
}
SHEET = (
    "component,successes,missions,test_time,failures,date\n"
    "valve,9,,,1,2025-03-03\nvalve,100,,,0,\n"
    "supply,,2.5,,0,\nsupply,,,2 days,1,2025-03-04\nsupply,,,0.1,0,\n"
)
COLUMNS = ("id", "component", "failures", "trials", "missions", "test_time", "unit", "date")
RECORDS = [
    ("cd5f19e5cf7d-4", "valve", 1, 10, None, None, None, date(2025, 3, 3)),
    ("cd5f19e5cf7d-5", "valve", 0, 100, None, None, None, None),
    ("cd5f19e5cf7d-1", "supply", 0, None, 2.5, None, None, None),
    ("cd5f19e5cf7d-3", "supply", 1, None, None, 2.0, "days", date(2025, 3, 4)),
    ("cd5f19e5cf7d-2", "supply", 0, None, None, 0.1, None, None),
]
RECEIPT = {
    "key_sha256": "37664d5895f78758ec8e94e440b30c9a2cfc68873c28306301b40d6a2f3fefa3",
    "body_sha256": "52797ce6339769e5a865db99aa955464d16a2bef5cb862fc21131b99f9080cf4",
    "answer": {"system": "pumps", "added": 5, "repeated": 0, "ids": [], "warnings": []},
}
TOTALS = [(2110, 3), (90_298.1, 2)]


@pytest.fixture
def upgraded(database_url, tmp_path):
    settings, config, schema = (
        Settings(data_dir=tmp_path, database_url=database_url),
        Config(),
        MetaData(),
    )
    config.set_main_option("script_location", str(files("sparcs_jobs") / "migrations"))
    own, zeros = (
        {"system_id": 1, "revision": 1},
        dict.fromkeys(("begun", "latest", "acknowledged"), 0),
    )
    terms = {"mission_time": 100, "time_unit": "hours", "orphans": [], "model": json.dumps(MODEL)}
    rows = {
        "systems": {"id": 1, "name": "pumps", "revision": 1, "entry": 5, **zeros},
        "revisions": {**own, **terms, "created_at": 0, "model_sha256": ""},
        "records": [
            dict(zip(COLUMNS, it, strict=True), **own, entry=n, posted_at=0)
            | {"day": it[-1] or date(2026, 1, 1)}
            for n, it in enumerate(RECORDS, start=1)
        ],
        "receipts": {"system_id": 1, **RECEIPT},
    }
    with closing(Ledger(settings)) as old, old.write() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0002")
        schema.reflect(connection)
        for table, values in rows.items():
            connection.execute(schema.tables[table].insert(), values)
    with closing(open_ledger(settings)) as ledger:
        yield OneSystem(ledger)


def test_a_sheet_that_was_posted_before_the_upgrade_never_counts_twice(upgraded):
    def totals():
        return [upgraded.counts(name) for name in ("valve", "supply")]

    assert totals() == TOTALS
    tick(upgraded.ledger)
    with upgraded.ledger.read() as connection:
        assert connection.execute(tables.totals.select()).one().entry == 5
    assert [it.tests for it in upgraded.log()] == [
        *("10 trials", "100 trials", "2.5 missions", "2 days", "0.1 hours")
    ]
    assert upgraded.post_table(SHEET, idempotency_key="k").added == 5
    assert upgraded.post_table(SHEET).added == 0
    assert totals() == TOTALS
    receipt = upgraded.sync(SHEET + "valve,5,,,0,\n", "tests (1).csv")
    assert (receipt.added, receipt.retracted, receipt.unchanged, receipt.warnings) == (1, 0, 5, [])
    with pytest.raises(ConflictError, match="5 rows of"):
        upgraded.sync(SHEET)
    assert totals() == [(2115, 3), TOTALS[1]]
