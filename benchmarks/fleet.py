"""How long the overview, a system's page and /metrics take, with a year of nightly history.

    python -m benchmarks.fleet [--systems N] [--nights N]

The demo's systems are really assessed. Their rows are then copied until the ledger is full, and
a `sparcs serve` on that ledger is timed over HTTP.
"""

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

import psutil
from sqlalchemy import Connection, Table, func, insert, select, update

from benchmarks.commands import Serve
from benchmarks.servers import Postgresql, postgresql_folder, wait_until
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.fleet import demo, tables
from sparcs_jobs.fleet.overview import read_overview
from sparcs_jobs.settings import Settings
from sparcs_jobs.tables import documents
from sparcs_jobs.tables import jobs as job_rows

_PATHS = ("/", "/metrics", "/v1/systems", "/systems/system-1")
_REPEATS = 21
_DAY = 86_400

_Rows = dict[Table, list[dict[str, Any]]]


def assessed_demo() -> list[_Rows]:
    """Return the rows of each demo system, once its month has been assessed."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_ledger(Settings(data_dir=Path(folder)))) as ledger,
    ):
        demo.fill_with_a_month(ledger)
        with Serve(Path(folder, "log"), {"data_dir": folder}, workers=2):
            wait_until(lambda: _is_idle(ledger), "the demo's assessments", 900)
        with ledger.read() as connection:
            ids = connection.scalars(select(tables.systems.c.id)).all()
            return [_rows_of(connection, system_id) for system_id in ids]


def _is_idle(ledger: Ledger) -> bool:
    time.sleep(0.5)
    is_queued = jobs.list_jobs(ledger, state="queued").items
    return not (is_queued or any(it.running_job_id for it in read_overview(ledger)))


def _rows_of(connection: Connection, system_id: int) -> _Rows:
    queries = {
        table: select(table).where(table.c.system_id == system_id).order_by(*table.primary_key)
        for table in (tables.revisions, tables.records, tables.schedules, tables.assessments)
    }
    queries[tables.systems] = select(tables.systems).where(tables.systems.c.id == system_id)
    queries[job_rows] = select(job_rows).limit(1)
    queries[documents] = select(documents).limit(1)
    return {
        table: [row._asdict() for row in connection.execute(query)]
        for table, query in queries.items()
    }


def fill(ledger: Ledger, originals: list[_Rows], systems: int, nights: int) -> None:
    """Write night by night, so that one system's rows lie as far apart as they would in use."""
    copies = {number: originals[number % len(originals)] for number in range(1, systems + 1)}
    now = time.time()
    with ledger.write() as connection:
        for number, rows in copies.items():
            _register(connection, number, rows)
    for night in range(1, nights + 1):
        age = nights - night
        written: _Rows = defaultdict(list)
        for number, rows in copies.items():
            job, assessment, record = (
                rows[table][-1 - age % len(rows[table])]
                for table in (job_rows, tables.assessments, tables.records)
            )
            job_id, own = f"{number:08x}{night:08x}", {"system_id": number, "entry": night}
            when = {"number": night, "job_id": job_id, "assessed_at": now - age * _DAY}
            written[job_rows].append(job | {"id": job_id, "number": night * systems + number})
            written[tables.assessments].append(assessment | own | when)
            written[tables.records].append(record | own | {"id": job_id})
            if not age:
                # No page that is timed opens an older result.
                written[documents].append(rows[documents][0] | {"job_id": job_id})
        with ledger.write() as connection:
            for table, values in written.items():
                connection.execute(insert(table), values)
    with ledger.write() as connection:
        connection.execute(update(tables.systems).values(entry=nights, begun=nights, latest=nights))
        if not ledger.is_sqlite:
            # Autovacuum does this within a minute.
            connection.exec_driver_sql("ANALYZE")


def _register(connection: Connection, number: int, rows: _Rows) -> None:
    (system,), (schedule,) = rows[tables.systems], rows[tables.schedules]
    own = {"system_id": number}
    named = system | {"id": number, "name": f"system-{number}"}
    connection.execute(insert(tables.systems), named)
    connection.execute(insert(tables.revisions), [row | own for row in rows[tables.revisions]])
    later = {"number": number, "id": str(number), "next_run_at": time.time() + _DAY}
    connection.execute(insert(tables.schedules), schedule | own | later)


def measure(
    name: str, database_url: str | None, originals: list[_Rows], systems: int, nights: int
) -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings: dict[str, Any] = {"data_dir": Path(folder), "database_url": database_url}
        with closing(open_ledger(Settings(**settings))) as ledger:
            fill(ledger, originals, systems, nights)
            with ledger.read() as connection:
                count = connection.scalar(select(func.count()).select_from(tables.assessments))
            troubled = sum(bool(it.attention) for it in read_overview(ledger))
        print(f"{name}: {systems} systems, {troubled} that need attention, {count:,} assessments")
        with Serve(Path(folder, "log"), settings, workers=0) as service:
            for path in _PATHS:
                _time(service, path)


def _time(service: Serve, path: str) -> None:
    size = len(service.http.get(path).raise_for_status().content)
    process, times = psutil.Process(service.process.pid), []
    cpu_before = sum(process.cpu_times()[:2])
    for _ in range(_REPEATS):
        started = time.perf_counter()
        service.http.get(path).raise_for_status()
        times.append(1000 * (time.perf_counter() - started))
    cpu = 1000 * (sum(process.cpu_times()[:2]) - cpu_before) / _REPEATS
    print(
        f"  {path:18} median {statistics.median(times):4.0f} ms, slowest {max(times):4.0f} ms, "
        f"the service's CPU {cpu:4.0f} ms, {size / 1000:,.0f} kB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--systems", type=int, default=200)
    parser.add_argument("--nights", type=int, default=365)
    options = parser.parse_args()
    load = assessed_demo(), options.systems, options.nights
    measure("SQLite", None, *load)
    if postgresql_folder() is None:
        print("PostgreSQL: not installed")
        return
    with Postgresql() as server:
        measure("PostgreSQL", server.new_database(), *load)


if __name__ == "__main__":
    main()
