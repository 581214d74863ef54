"""The subcommands of `sparcs systems` that work on the evidence log."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from sparcs import InputError
from sparcs_cli import options
from sparcs_cli.fleet_session import Limit, Session, SystemName, in_session
from sparcs_cli.messages import show_warnings


class Repeats(StrEnum):
    SKIP = "skip"
    COUNT = "count"


def _field(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel="One record")


TableFile = Annotated[
    Path | None,
    typer.Argument(metavar="[TABLE]", help="A CSV, TSV or XLSX table, or JSON with records."),
]
RepeatsOption = Annotated[
    Repeats | None,
    typer.Option(
        "--repeats",
        help="For records that equal one in the log: skip them as the same tests, or count them.",
    ),
]
SameTests = Annotated[
    Repeats | None,
    typer.Option(
        "--repeats",
        help="For rows that equal another table's, or the model's own counts: skip if they are "
        "the same tests, or count.",
    ),
]
Sheet = Annotated[
    Path, typer.Argument(metavar="TABLE", help="A CSV, TSV or XLSX table.", show_default=False)
]
KnownAs = Annotated[
    str | None, typer.Option("--as", metavar="NAME", help="The table's name. Default: the file's.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would change, and stop.")]
RecordId = Annotated[str, typer.Argument(metavar="ID", help="The record's id.", show_default=False)]
Reason = Annotated[str | None, typer.Option("--reason", metavar="TEXT", help="Kept in the log.")]


@in_session
def sync(
    it: Session,
    name: SystemName,
    table: Sheet,
    known_as: KnownAs = None,
    dry_run: DryRun = False,
    repeats: SameTests = None,
    columns: options.Columns = None,
    component: options.Component = None,
    skip_unknown: options.SkipUnknown = False,
) -> None:
    """Make a system's evidence agree with a sheet: add its new rows, and retract changed ones."""
    from sparcs_cli.fleet_views import sync_view

    receipt = it.client.systems.sync(
        name,
        table,
        table=known_as,
        repeats=repeats.value if repeats else None,
        dry_run=dry_run,
        columns=columns,
        component=component,
        skip_unknown=skip_unknown,
    )
    it.show(receipt, sync_view(receipt))
    show_warnings(receipt.warnings)


@in_session
def post(
    it: Session,
    name: SystemName,
    table: TableFile = None,
    component: Annotated[
        str | None, _field("--component", "NAME", "What was tested, or in a table, its one part.")
    ] = None,
    trials: Annotated[str | None, _field("--trials", "N", "Pass/fail trials.")] = None,
    test_time: Annotated[str | None, _field("--test-time", "TIME", "Such as '480 h'.")] = None,
    missions: Annotated[str | None, _field("--missions", "T", "The time, in missions.")] = None,
    failures: Annotated[str | None, _field("--failures", "F", "The failures seen.")] = None,
    time: Annotated[str | None, _field("--time", "AGE", "For a life: the unit's age.")] = None,
    state: Annotated[str | None, _field("--state", "F|S", "Failed, or suspended.")] = None,
    serial: Annotated[str | None, _field("--serial", "TEXT", "One number is one unit.")] = None,
    repair_time: Annotated[str | None, _field("--repair-time", "TIME", "Of one repair.")] = None,
    date: Annotated[str | None, _field("--date", "DATE", "Such as 2025-03-31.")] = None,
    record_id: Annotated[str | None, _field("--id", "ID", "One id counts once.")] = None,
    repeats: RepeatsOption = None,
    columns: options.Columns = None,
    skip_unknown: options.SkipUnknown = False,
) -> None:
    """Add a table, or one record, to a system's evidence: all or none. This starts no job."""
    from sparcs_cli.fleet_views import post_view

    amounts = {"trials": trials, "test_time": test_time, "missions": missions}
    fields = {
        "component": None if table else component,
        **amounts,
        "failures": failures,
        "time": time,
        "state": state,
        "serial": serial,
        "repair_time": repair_time,
        "date": date,
        "id": record_id,
    }
    record = {key: value for key, value in fields.items() if value is not None}
    if bool(record) == (table is not None):
        raise InputError("give either a TABLE, or one record with --component and its counts")
    receipt = it.client.systems.post(
        name,
        table or [record],
        repeats=repeats.value if repeats else None,
        columns=columns,
        component=component if table else None,
        skip_unknown=skip_unknown,
    )
    it.show(receipt, post_view(receipt))
    show_warnings(receipt.warnings)


@in_session
def evidence(it: Session, name: SystemName, limit: Limit = 50) -> None:
    """List a system's records, newest first, and whether each counts."""
    from sparcs_cli.fleet_views import evidence_view

    found = it.first(limit, it.client.systems.evidence(name, limit=limit + 1))
    it.show(found, evidence_view(found))


@in_session
def retract(it: Session, name: SystemName, record_id: RecordId, reason: Reason = None) -> None:
    """Withdraw a wrong record. The log keeps both it and the retraction."""
    from sparcs_cli.fleet_views import evidence_view

    record = it.client.systems.retract(name, record_id, reason=reason)
    it.show(record, evidence_view([record]))


COMMANDS = sync, post, evidence, retract
