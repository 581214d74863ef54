"""`sparcs schedules`: the times at which a service assesses its systems."""

from typing import TYPE_CHECKING, Annotated

import typer

from sparcs_cli import options
from sparcs_cli.fleet_session import Precision, Session, SystemName, Wait, session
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
        list_schedules(context)


def list_schedules(
    context: typer.Context,
    name: OfSystem = None,
    server: ServerUrl = None,
    as_json: options.Json = False,
) -> None:
    """List the schedules, with their next firings."""
    from sparcs_cli.fleet_views import schedules_view

    with session(context, server, as_json) as it:
        found = it.client.schedules.list(name)
        it.show(found, schedules_view(found))


def add(
    context: typer.Context,
    name: SystemName,
    cron: Cron,
    timezone: Timezone = "UTC",
    trials: options.Trials = None,
    precision: Precision = None,
    seed: options.Seed = 0,
    server: ServerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Assess a system at set times, always with the same seed."""
    with session(context, server, as_json) as it:
        created = it.client.schedules.create(
            name, cron, timezone=timezone, trials=trials, precision=precision, seed=seed
        )
        _show(it, created)


def pause(
    context: typer.Context,
    which: ScheduleId,
    server: ServerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Stop a schedule from firing."""
    with session(context, server, as_json) as it:
        _show(it, it.client.schedules.pause(which))


def resume(
    context: typer.Context,
    which: ScheduleId,
    server: ServerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Let a schedule fire again. The firings that fell in the pause are not made up."""
    with session(context, server, as_json) as it:
        _show(it, it.client.schedules.resume(which))


def run(
    context: typer.Context,
    which: ScheduleId,
    wait: Wait = True,
    server: ServerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Run a schedule now."""
    with session(context, server, as_json) as it:
        it.deliver(it.client.schedules.run(which), wait)


def delete(
    context: typer.Context,
    which: ScheduleId,
    server: ServerUrl = None,
    as_json: options.Json = False,
) -> None:
    """End a schedule. Its history stays."""
    with session(context, server, as_json) as it:
        it.client.schedules.delete(which)
        it.done(f"schedule {which} is deleted")


def _show(it: Session, schedule: "Schedule") -> None:
    from sparcs_cli.fleet_views import schedules_view

    it.show(schedule, schedules_view([schedule]))
