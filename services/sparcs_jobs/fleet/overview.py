"""How systems stand, in the same few queries for one system and for thousands."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select, true

from sparcs._errors import InputError
from sparcs._inner import UntestedError
from sparcs._wire.fleet import SetAside, SystemDetail, SystemStatus, TrendPoint
from sparcs_jobs.clock import NOW, as_datetime, read_clock
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.attention import (
    SURPRISE_SECONDS,
    concerns,
    due_at,
    outdated_text,
    standing_surprises,
)
from sparcs_jobs.fleet.history import history_item
from sparcs_jobs.fleet.history_writer import record_finished
from sparcs_jobs.fleet.state import read_state, system_named
from sparcs_jobs.fleet.tables import PENDING, assessments, schedules, systems
from sparcs_jobs.fleet.transactions import locked_system, update_system

TREND_POINTS = 30

# What a page or a scrape may spend on results that the tick has not reached.
_CATCH_UP_SECONDS = 1.0

_OWN = assessments.c.system_id == systems.c.id
_LAST = assessments.alias("last")
_NEXT_RUNS = (
    select(schedules.c.system_id, func.min(schedules.c.next_run_at).label("next_run_at"))
    .group_by(schedules.c.system_id)
    .subquery()
)
_SYSTEMS = (
    select(systems, NOW.label("now"), _NEXT_RUNS.c.next_run_at)
    .add_columns(_LAST.c.state.label("last_state"), _LAST.c.error.label("last_error"))
    .outerjoin(_NEXT_RUNS, _NEXT_RUNS.c.system_id == systems.c.id)
    .outerjoin(_LAST, (_LAST.c.system_id == systems.c.id) & (_LAST.c.number == systems.c.begun))
)
# SQLite starts an outer join from its left side. Given the choice, it reads all of history.
_LATEST = select(assessments).outerjoin_from(
    systems, assessments, _OWN & (assessments.c.number == systems.c.latest)
)
_RUNNING = (
    select(*assessments.c["system_id", "job_id"])
    .join(systems)
    .where(assessments.c.state == PENDING)
    .order_by(assessments.c.number)
)
_NEWS = (
    select(*assessments.c["system_id", "number", "assessed_at", "news"])
    .join(systems, _OWN & (assessments.c.number > systems.c.acknowledged))
    .where(assessments.c.news.is_not(None))
)
_POINTS = select(
    *assessments.c["system_id", "number", "assessed_at", "reliability", "unreliability"]
)
_IS_IN_TREND = (
    _OWN
    & (assessments.c.number > systems.c.latest - TREND_POINTS)
    & assessments.c.reliability.is_not(None)
)
# PostgreSQL needs another form to go system by system. The limit stops it from merging the two.
_OWN_POINTS = _POINTS.where(_IS_IN_TREND).limit(TREND_POINTS).lateral()
_TRENDS = {
    "sqlite": _POINTS.outerjoin_from(systems, assessments, _IS_IN_TREND),
    "postgresql": select(_OWN_POINTS).join_from(systems, _OWN_POINTS, true()),
}


def read_overview(
    ledger: Ledger, *, retired: bool = False, with_trend: bool = True
) -> list[SystemStatus]:
    """Return the systems in service, or the retired ones, by name."""
    record_finished(ledger, seconds=_CATCH_UP_SECONDS)
    which = systems.c.retired_at.is_not(None) if retired else systems.c.retired_at.is_(None)
    with ledger.read() as connection:
        return _by_name(_statuses(connection, which, with_trend))


def read_overview_to_draw(ledger: Ledger) -> tuple[list[SystemStatus], dict[str, list[float]]]:
    """Return the systems in service, and apart from them each one's trend as unreliabilities.

    Thousands of `TrendPoint`s would cost a quarter of the page's time.
    """
    record_finished(ledger, seconds=_CATCH_UP_SECONDS)
    which = systems.c.retired_at.is_(None)
    with ledger.read() as connection:
        found, trends = _statuses(connection, which, False), _trends(connection, which)
        names = connection.execute(select(systems.c.id, systems.c.name).where(which)).all()
    return _by_name(found), {name: [row[-1] for row in trends[id_]] for id_, name in names}


def _by_name(found: list[SystemStatus]) -> list[SystemStatus]:
    return sorted(found, key=lambda status: (status.name.casefold(), status.name))


def get_status(ledger: Ledger, name: str) -> SystemStatus:
    record_finished(ledger, name)
    with ledger.read() as connection:
        return _statuses(connection, systems.c.id == system_named(connection, name).id, True)[0]


def get_system(ledger: Ledger, name: str, *, with_model: bool = True) -> SystemDetail:
    """Without `with_model`, one is built only to find what a revision with no result lacks."""
    record_finished(ledger, name)
    with ledger.read() as connection:
        state = read_state(ledger, connection, system_named(connection, name))
        (status,) = _statuses(connection, systems.c.id == state.system.id, True)
    whole, untested = None, []
    try:
        if with_model or status.latest is None or status.latest.revision != status.revision:
            whole = state.model().to_dict()
    except UntestedError as error:
        untested = error.designs
    except InputError:
        pass
    tables, aside = Counter[str](), defaultdict(list)
    for (component, fate, _, _, table), total in state.totals.sums.items():
        tables.update({table: total.records} if table else {})
        if fate == "set_aside":
            aside[component].append(total)
    return SystemDetail(
        **dict(status),
        model=state.counting.outline.document,
        model_with_evidence=whole,
        untested=untested,
        tables=dict(sorted(tables.items())),
        set_aside=[
            SetAside(
                component=component,
                records=sum(it.records for it in sums),
                failures=sum(it.failures for it in sums),
            )
            for component, sums in sorted(aside.items())
        ],
    )


def acknowledge(ledger: Ledger, name: str) -> SystemStatus:
    """Note that a person has seen the surprises so far, which then need no more attention."""
    with locked_system(ledger, name) as (connection, system):
        update_system(connection, system, acknowledged=system.latest)
    return get_status(ledger, name)


def _statuses(
    connection: Connection, which: ColumnElement[bool], with_trend: bool
) -> list[SystemStatus]:
    is_recent = assessments.c.assessed_at > read_clock(connection) - SURPRISE_SECONDS
    latest = {row.system_id: row for row in connection.execute(_LATEST.where(which))}
    running = {row.system_id: row.job_id for row in connection.execute(_RUNNING.where(which))}
    news = _by_system(connection.execute(_NEWS.where(which, is_recent)))
    trends = _trends(connection, which) if with_trend else _by_system(())
    return [
        _status(row, latest.get(row.id), running.get(row.id), news[row.id], trends[row.id])
        for row in connection.execute(_SYSTEMS.where(which))
    ]


def _trends(connection: Connection, which: ColumnElement[bool]) -> dict[int, list[Any]]:
    return _by_system(connection.execute(_TRENDS[connection.dialect.name].where(which)).all())


def _by_system(rows: Iterable[Any]) -> dict[int, list[Any]]:
    """Group rows that begin with a system's id and an assessment's number, oldest first."""
    grouped = defaultdict(list)
    for row in sorted((row for row in rows if row[0]), key=itemgetter(1)):
        grouped[row[0]].append(row)
    return grouped


def _status(
    system: Row[Any],
    latest_row: Row[Any] | None,
    running_job_id: str | None,
    news: list[Row[Any]],
    trend: list[tuple[int, int, float, float, float]],
) -> SystemStatus:
    latest = history_item(latest_row) if latest_row else None
    surprises = standing_surprises(news)
    is_retired = system.retired_at is not None
    due = None if is_retired else due_at(system)
    return SystemStatus(
        name=system.name,
        description=system.description,
        revision=system.revision,
        evidence=system.entry,
        verdict=latest.verdict if latest else "unassessed",
        attention=[] if is_retired else list(concerns(system, latest, surprises)),
        surprises=surprises,
        latest=latest,
        is_current=system.changed_at is None,
        outdated=outdated_text(system, latest),
        trend=[
            TrendPoint(assessed_at=as_datetime(moment), reliability=works, unreliability=fails)
            for _, _, moment, works, fails in trend
        ],
        running_job_id=running_job_id,
        next_run_at=system.next_run_at and as_datetime(system.next_run_at),
        due_at=due and as_datetime(due),
        retired_at=system.retired_at and as_datetime(system.retired_at),
    )
