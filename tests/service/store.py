"""Stores a small ledger of this release, which every later release must open.

    python -m tests.service.store

Run it as a release is made, and never change the file of one that is out.
"""

import sqlite3
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path
from unittest.mock import patch

import sparcs
from benchmarks.commands import Serve
from benchmarks.servers import wait_until
from sparcs_jobs.settings import Settings
from sparcs_jobs.team import keys
from tests.support.cases import EXAMPLES

FOLDER = Path(__file__).with_name("stored")
PUMPS = {
    "name": "pumps",
    "mission_time": 100,
    "time_unit": "hours",
    "requirement": {"reliability": 0.99, "confidence": 0.9},
    "system": {"series": ["supply", {"parallel": ["p1", "p2"]}]},
    "components": {
        "supply": {"test_time": 90_000, "failures": 1},
        "p1": {"trials": 240, "failures": 2},
        "p2": {"same_as": "p1"},
    },
}
RECORDS = [
    {"id": "bench", "component": "p2", "trials": 60, "failures": 1, "date": "2026-01-05"},
    {"id": "field", "component": "supply", "test_time": "50 days", "failures": 0},
    {"id": "typo", "component": "p1", "trials": 9, "failures": 9},
]
WAITING = {"model": PUMPS, "trials": 5000, "priority": 2, "idempotency_key": "waiting"}
KEYS = {"ada": "write", "rig": "post", "gone": "read"}


def key_of(name):
    """Known, so that later releases can prove that the stored hashes still let their keys in."""
    return f"sparcs_of-{name}"


def add_keys(folder):
    with keys.ledger_of_keys(Settings(data_dir=folder), may_create=True) as ledger:
        for name, role in KEYS.items():
            with patch.object(keys.secrets, "token_urlsafe", return_value=f"of-{name}"):
                keys.create_key(ledger, name, role)
        keys.revoke_key(ledger, "gone")


def add_jobs(client):
    few = {"trials": 1000, "percentiles": [5]}
    jobs = [
        client.submit(PUMPS, **few),
        client.submit(sparcs.load(EXAMPLES / "responsive.yaml"), trials=2),
        client.submit(PUMPS, kind="exact", importance=True, cuts=True),
        client.submit(PUMPS, kind="curve", times=[50, 100], **few),
        client.submit(kind="survival", expression="EXP(0.1)", times=[1]),
        client.submit(PUMPS, kind="advise", trials=1000),
        client.submit(PUMPS, kind="compare", other=PUMPS | {"prior": "jeffreys"}, trials=1000),
    ]
    for job in jobs:
        job.result()
    client.submit(PUMPS, trials=10**12).cancel()


def add_system(client):
    client.systems.put("pumps", PUMPS)
    client.systems.assess("pumps", trials=1000).result()
    with sparcs.Client(client.url, api_key=key_of("rig")) as rig:
        rig.systems.post("pumps", RECORDS)
    client.systems.retract("pumps", "typo", reason="a slip of the pen")
    client.systems.put("pumps", PUMPS | {"mission_time": 200})
    schedule = client.schedules.create("pumps", "30 2 * * *", timezone="Europe/Oslo", trials=1000)
    client.schedules.run(schedule.id).result()
    wait_until(lambda: len(client.systems.history("pumps")) == 2, "the history")


def add_a_synced_sheet(client):
    model, sheet = EXAMPLES / "valve-warranty.yaml", EXAMPLES / "valve-lives.csv"
    client.systems.put("valves", model, data=sheet)
    client.systems.assess("valves", trials=1000).result()
    wait_until(lambda: client.systems.history("valves"), "the history")
    client.submit(kind="fit", data=sheet).result()
    client.submit(sparcs.load(EXAMPLES / "orbiter.yaml"), trials=1000, percentiles=[5]).result()


def main():
    with tempfile.TemporaryDirectory() as folder:
        log, settings = Path(folder, "log"), {"data_dir": folder}
        add_keys(folder)
        connect = partial(sparcs.Client, api_key=key_of("ada"))
        with Serve(log, settings, workers=1) as service, connect(service.url) as client:
            add_jobs(client)
            add_system(client)
            add_a_synced_sheet(client)
        with Serve(log, settings, workers=0) as service, connect(service.url) as client:
            client.submit(**WAITING)
        with closing(sqlite3.connect(Path(folder, "ledger.sqlite"))) as ledger:
            # These name this host, or are large, and an upgrade replaces them.
            ledger.executescript("DELETE FROM workers; DELETE FROM standard")
            dump = "".join(f"{line}\n" for line in ledger.iterdump())
    (FOLDER / f"{sparcs.__version__}.sql").write_text(dump, encoding="utf-8")


if __name__ == "__main__":
    main()
