"""`sparcs systems`: register systems with a service, and see how they stand."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sparcs import Fault, InputError, ServiceError
from sparcs_cli import evidence_commands, options
from sparcs_cli.fleet_session import Limit, Precision, Session, SystemName, Wait, in_session
from sparcs_cli.messages import FALLS_SHORT, say, show_warnings
from sparcs_cli.remote import ServerUrl, follow

Names = Annotated[
    list[str] | None, typer.Argument(metavar="[NAME...]", help="Default: every system.")
]
Moves = Annotated[
    list[str] | None,
    typer.Option("--move", metavar="OLD=NEW", help="Give a lost component's records to another."),
]
SetAside = Annotated[
    list[str] | None,
    typer.Option("--set-aside", metavar="NAME", help="Keep its records, but do not count them."),
]
Tables = Annotated[
    list[Path] | None,
    typer.Option("--data", metavar="TABLE", help="Sync this table into the log, in the same step."),
]
BaseRevision = Annotated[
    int | None,
    typer.Option(
        "--base-revision", metavar="N", min=0, help="Refuse if the system has moved on from this."
    ),
]
Seed = Annotated[
    int | None,
    typer.Option(
        "--seed", metavar="S", parser=options.whole_number, help="Default: the first schedule's."
    ),
]
Number = Annotated[int, typer.Argument(metavar="NUMBER", min=1, help="Its number in the history.")]
Retired = Annotated[bool, typer.Option("--retired", help="List the retired systems instead.")]
OfRevision = Annotated[
    int | None, typer.Option("--revision", metavar="N", min=1, help="Default: the latest.")
]
OfAssessment = Annotated[
    int | None,
    typer.Option("--assessment", metavar="N", min=1, help="What it used, with the evidence added."),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer()
    group.callback(invoke_without_command=True)(systems)
    group.command("list")(list_systems)
    for command in (status, show, put, *evidence_commands.COMMANDS, assess, history):
        group.command()(command)
    for other in (acknowledge, revisions, model, rerun, retire):
        group.command()(other)
    app.add_typer(group, name="systems")


def systems(
    context: typer.Context, server: ServerUrl = None, as_json: options.Json = False
) -> None:
    """Keep systems on a service, with their evidence and history. By itself, it lists them."""
    context.obj = server, as_json
    if context.invoked_subcommand is None:
        list_systems(context=context)


@in_session
def list_systems(it: Session, retired: Retired = False) -> None:
    """List the systems, with their bounds and verdicts."""
    from sparcs_cli.fleet_views import systems_view

    found = it.client.systems.list(retired=retired)
    it.show(found, systems_view(found))


@in_session
def status(it: Session, names: Names = None) -> None:
    """Say which systems need attention and why. Exits 3 if any does."""
    from sparcs_cli.fleet_views import status_view

    found = [it.client.systems.get(name) for name in names or ()] or it.client.systems.list()
    it.show(found, status_view(found))
    if any(system.attention for system in found):
        raise typer.Exit(FALLS_SHORT)


@in_session
def show(it: Session, name: SystemName) -> None:
    """Show a system's bound, and what changed in its latest assessment."""
    from sparcs_cli.fleet_views import system_view

    found = it.client.systems.get(name)
    it.show(found, system_view(found))


@in_session
def put(
    it: Session,
    name: SystemName,
    files: options.ModelFiles,
    moves: Moves = None,
    set_aside: SetAside = None,
    top: options.Top = None,
    mission_time: options.MissionTime = None,
    data: Tables = None,
    repeats: evidence_commands.SameTests = None,
    base_revision: BaseRevision = None,
    columns: options.Columns = None,
    component: options.Component = None,
    skip_unknown: options.SkipUnknown = False,
) -> None:
    """Register a system, or add a revision, and sync its tables. This starts no job."""
    from sparcs._client.uploads import outline_of, reading_of
    from sparcs._formats.overrides import given_options
    from sparcs_cli.fleet_views import put_view

    orphans = _orphans(moves or [], set_aside or [])
    reading = reading_of(columns, component, skip_unknown)
    given = given_options({}, top=top, mission_time=mission_time, **reading)
    is_as_written = len(files) == 1 and top is None and mission_time is None
    document = files[0] if is_as_written else outline_of(files, given, data or [])
    try:
        receipt = it.client.systems.put(
            name,
            document,
            orphans=orphans,
            data=data,
            repeats=repeats.value if repeats else None,
            base_revision=base_revision,
            **reading,
        )
    except InputError as error:
        raise InputError(map(_with_flags, error.faults)) from None
    it.show(receipt, put_view(receipt))
    show_warnings(receipt.warnings)


@in_session
def assess(
    it: Session,
    name: SystemName,
    trials: options.Trials = None,
    precision: Precision = None,
    seed: Seed = None,
    wait: Wait = True,
    full: options.Full = False,
) -> None:
    """Assess a system now, by default with the draws and seed of its first active schedule."""
    job = it.client.systems.assess(name, trials=trials, precision=precision, seed=seed)
    it.deliver(job, wait, full)


@in_session
def history(it: Session, name: SystemName, limit: Limit = 30) -> None:
    """List a system's assessments, newest first, with what changed."""
    from sparcs_cli.fleet_views import history_view

    found = it.first(limit, it.client.systems.history(name, limit=limit + 1))
    it.show(found, history_view(found))


@in_session
def acknowledge(it: Session, name: SystemName) -> None:
    """Mark a system's surprising evidence as seen, so that it needs no more attention."""
    from sparcs_cli.fleet_views import system_view

    found = it.client.systems.acknowledge(name)
    it.show(found, system_view(found))


@in_session
def revisions(it: Session, name: SystemName) -> None:
    """List a system's revisions, newest first."""
    from sparcs_cli.fleet_views import revisions_view

    found = it.client.systems.revisions(name)
    it.show(found, revisions_view(found))


@in_session
def model(
    it: Session, name: SystemName, revision: OfRevision = None, assessment: OfAssessment = None
) -> None:
    """Print a revision's model, or the one that an assessment used, as YAML."""
    from sparcs._formats.yaml_writer import write_yaml

    found = it.client.systems.document(name, revision=revision, assessment=assessment)
    if it.as_json:
        print(json.dumps(found, indent=2))
    else:
        typed = None if assessment else it.client.systems._text(name, revision)
        print((typed or write_yaml(found)).rstrip("\n"))


@in_session
def rerun(it: Session, name: SystemName, number: Number) -> None:
    """Run an assessment again, outside the history. Exits 1 if its digest differs."""
    job = it.client.systems.rerun(name, number)
    first = it.client.systems.assessment(name, number)
    follow(job)
    result = job.result()
    if it.as_json:
        print(result.to_json())
    if result.provenance.digest != first.digest:
        raise ServiceError(
            f"the digest differs: it was {first.digest} on release {first.release}, and is "
            f"{result.provenance.digest} on {result.provenance.version}, in job {job.id}"
        )
    say(f"assessment {number} of {name} reran to the same digest, {first.digest}")


@in_session
def retire(it: Session, name: SystemName) -> None:
    """Take a system off the list and delete its schedules. Its log and history stay."""
    it.client.systems.retire(name)
    it.done(f"{name} is retired; `sparcs systems put` brings it back")


def _with_flags(fault: Fault) -> Fault:
    flags = " (--move OLD=NEW or --set-aside NAME)" if fault.code == "orphaned_records" else ""
    return replace(fault, cause=fault.cause + flags)


def _orphans(moves: list[str], set_aside: list[str]) -> dict[str, str | None]:
    orphans: dict[str, str | None] = dict.fromkeys(set_aside)
    for move in moves:
        old, _, new = move.partition("=")
        if not (old and new):
            raise InputError(f"--move must be OLD=NEW, got {move!r}")
        if orphans.setdefault(old, new) != new:
            raise InputError(f"the records of {old!r} are given two places")
    return orphans
