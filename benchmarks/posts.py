"""What one posted record costs on an empty log and on a long one.

    python -m benchmarks.posts [--records N]

The two systems share a ledger and take turns, so that both meet the same machine.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks.servers import Postgresql, postgresql_folder
from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.fleet.evidence_writer import post_records
from sparcs_jobs.fleet.inputs import NewRecord, NewRevision
from sparcs_jobs.fleet.systems import put_system
from sparcs_jobs.settings import Settings

_MODEL = {
    "mission_time": 100,
    "time_unit": "hours",
    "system": {"series": ["valve", "pump"]},
    "components": {
        "valve": {"trials": 200, "failures": 1},
        "pump": {"test_time": 9000, "failures": 1},
    },
}
_POSTS, _BATCH = 60, 50_000


def _record(number: int, **more: Any) -> NewRecord:
    """Half the log is one record again and again, and half has a time and a date of its own."""
    if number % 2:
        return NewRecord(component="valve", trials=10, failures=0, **more)
    day = date(2020, 1, 1) + timedelta(number % 2000)
    return NewRecord(component="pump", test_time=1 + number / 8, failures=0, date=day, **more)


def measure(name: str, database_url: str | None, records: int) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_ledger(Settings(data_dir=Path(folder), database_url=database_url))) as ledger,
    ):
        for system in ("empty", "long"):
            put_system(ledger, system, NewRevision.model_validate({"model": _MODEL}))
        for start in range(0, records, _BATCH):
            batch = [_record(number) for number in range(start, min(start + _BATCH, records))]
            post_records(ledger, "long", batch, repeats="count")
        if not ledger.is_sqlite:
            with ledger.write() as connection:
                # Autovacuum does this within a minute.
                connection.exec_driver_sql("ANALYZE")
        times = [
            [_timed(ledger, it, number) for it in ("empty", "long")] for number in range(_POSTS)
        ]
    for index, what in enumerate(("elapsed", "of this process's CPU")):
        empty, long = (statistics.median(it[side][index] for it in times) for side in (0, 1))
        print(
            f"{name}: {1000 * empty:.1f} ms {what} on an empty log, and {1000 * long:.1f} ms on "
            f"{records:,} records: {long / empty:.2f} times"
        )


def _timed(ledger: Ledger, system: str, number: int) -> tuple[float, float]:
    record = _record(number, **({} if number % 3 else {"id": f"rig-{number}"}))
    started, cpu = time.perf_counter(), time.process_time()
    post_records(ledger, system, [record])
    return time.perf_counter() - started, time.process_time() - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--records", type=int, default=400_000)
    records = parser.parse_args().records
    measure("SQLite", None, records)
    if postgresql_folder() is None:
        print("PostgreSQL: not installed")
        return
    with Postgresql() as server:
        measure("PostgreSQL", server.new_database(), records)


if __name__ == "__main__":
    main()
