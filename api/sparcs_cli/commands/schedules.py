"""`sparcs schedules`: the times at which a service assesses its systems."""

from typing import TYPE_CHECKING, Annotated

import typer

from sparcs_cli import options
from sparcs_cli.fleet_session import Precision, Session, SystemName, Wait, in_session
from sparcs_cli.remote import ServerUrl

if TYPE_CHECKING:
    from sparcs._wire.fleet import Schedule

ScheduleId = Annotated[
    str, typer.Argument(metavar="ID", help="The schedule's id.", show_default=False)
]
OfSystem = Annotated[str | None, typer.Argument(metavar="[NAME]", help="Only this system's.")]
Cron = Annotated[
    str,
    typer.Argument(
        metavar="CRON",
        help="Minute, hour, day, month and weekday, in quotes: '0 2 * * *' is 02:00 each night.",
        show_default=False,
    ),
]
Timezone = Annotated[
    str, typer.Option("--timezone", metavar="ZONE", help="An IANA name, such as Europe/Paris.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer()
    group.callback(invoke_without_command=True)(schedules)
    group.command("list")(list_schedules)
    for command in (add, pause, resume, run, delete):
        group.command()(command)
    app.add_typer(group, name="schedules")


def schedules(
    context: typer.Context, server: ServerUrl = None, as_json: options.Json = False
) -> None:
    """Have a service assess its systems at set times. By itself, it lists the schedules."""
    context.obj = server, as_json
    if context.invoked_subcommand is None:
        list_schedules(context=context)


@in_session
def list_schedules(it: Session, name: OfSystem = None) -> None:
    """List the schedules, with their next firings."""
    from sparcs_cli.fleet_views import schedules_view

    found = it.client.schedules.list(name)
    it.show(found, schedules_view(found))


@in_session
def add(
    it: Session,
    name: SystemName,
    cron: Cron,
    timezone: Timezone = "UTC",
    trials: options.Trials = None,
    precision: Precision = None,
    seed: options.Seed = 0,
) -> None:
    """Assess a system at set times, always with the same seed."""
    created = it.client.schedules.create(
        name, cron, timezone=timezone, trials=trials, precision=precision, seed=seed
    )
    _show(it, created)


@in_session
def pause(it: Session, which: ScheduleId) -> None:
    """Stop a schedule from firing."""
    _show(it, it.client.schedules.pause(which))


@in_session
def resume(it: Session, which: ScheduleId) -> None:
    """Let a schedule fire again. The firings that fell in the pause are not made up."""
    _show(it, it.client.schedules.resume(which))


@in_session
def run(it: Session, which: ScheduleId, wait: Wait = True, full: options.Full = False) -> None:
    """Run a schedule now."""
    it.deliver(it.client.schedules.run(which), wait, full)


@in_session
def delete(it: Session, which: ScheduleId) -> None:
    """End a schedule. Its history stays."""
    it.client.schedules.delete(which)
    it.done(f"schedule {which} is deleted")


def _show(it: Session, schedule: "Schedule") -> None:
    from sparcs_cli.fleet_views import schedules_view

    it.show(schedule, schedules_view([schedule]))
