"""`sparcs jobs`: list, watch, fetch, cancel and delete the jobs of a service."""

import json
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from sparcs import ServiceError
from sparcs_cli import options
from sparcs_cli.files import write_whole
from sparcs_cli.messages import FAILED, say, show_error
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit
from sparcs_cli.remote import ServerUrl, connect, follow

if TYPE_CHECKING:
    from sparcs._analyses.result import Result
    from sparcs._client.client import Client
    from sparcs._client.job import Job
    from sparcs._wire.jobs import JobStatus


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


JobId = Annotated[str, typer.Argument(metavar="ID", help="The job's id.", show_default=False)]
JobIds = Annotated[
    list[str], typer.Argument(metavar="ID...", help="The jobs' ids.", show_default=False)
]
StateFilter = Annotated[State | None, typer.Option("--state", help="Only jobs in this state.")]
Limit = Annotated[int, typer.Option("--limit", metavar="N", min=1, help="The most jobs to list.")]

_DEFAULT_LIMIT = 50


def register(app: typer.Typer) -> None:
    group = typer.Typer()
    group.callback(invoke_without_command=True)(jobs)
    group.command("list")(list_jobs)
    for command in (show, wait, result, cancel, delete):
        group.command()(command)
    app.add_typer(group, name="jobs")


def jobs(context: typer.Context, server: ServerUrl = None, as_json: options.Json = False) -> None:
    """List, watch, cancel and delete the jobs of a service. By itself, it lists them."""
    context.obj = server, as_json
    if context.invoked_subcommand is None:
        list_jobs(context)


def list_jobs(
    context: typer.Context,
    state: StateFilter = None,
    limit: Limit = _DEFAULT_LIMIT,
    server: ServerUrl = None,
    as_json: options.Json = False,
) -> None:
    """List jobs, newest first."""
    with _connect(context, server) as client:
        found = client.list(state=state.value if state else None, limit=limit + 1)
    statuses = [job.status for job in found[:limit]]
    if _wants_json(context, as_json):
        print(json.dumps({"items": [it.model_dump(mode="json") for it in statuses]}, indent=2))
    else:
        from sparcs._report.terminal import print_view
        from sparcs_cli.job_views import list_view

        print_view(list_view(statuses, client.url))
    if len(found) > limit:
        say(f"there are more than these {limit:,}: raise --limit to see them")


def show(
    context: typer.Context, job_id: JobId, server: ServerUrl = None, as_json: options.Json = False
) -> None:
    """Show a job's state and progress."""
    with _connect(context, server) as client:
        _print_status(client.job(job_id).status, _wants_json(context, as_json))


@grouped
def wait(
    context: typer.Context,
    job_id: JobId,
    server: ServerUrl = None,
    *,
    output: Output,
) -> None:
    """Reattach to a job: show its progress, then its result."""
    output = replace(output, as_json=_wants_json(context, output.as_json))
    with _connect(context, server) as client:
        job = client.job(job_id)
        _deliver(job, follow(job), output)


@grouped
def result(
    context: typer.Context,
    job_id: JobId,
    server: ServerUrl = None,
    *,
    output: Output,
) -> None:
    """Show the result of a finished job, without waiting."""
    output = replace(output, as_json=_wants_json(context, output.as_json))
    with _connect(context, server) as client:
        job = client.job(job_id)
        if not job.status.is_finished:
            raise ServiceError(
                f"job {job.id} is still {job.state}; `sparcs jobs wait` waits for it"
            )
        _deliver(job, job.result(), output)


def cancel(
    context: typer.Context, job_id: JobId, server: ServerUrl = None, as_json: options.Json = False
) -> None:
    """Stop a job."""
    with _connect(context, server) as client:
        _print_status(client.job(job_id).cancel(), _wants_json(context, as_json))


def delete(
    context: typer.Context, job_ids: JobIds, server: ServerUrl = None, as_json: options.Json = False
) -> None:
    """Delete finished jobs and their results. The assessments of a system are kept."""
    deleted, asked = [], dict.fromkeys(job_ids)
    with _connect(context, server) as client:
        for job_id in asked:
            try:
                client.job(job_id).delete()
            except ServiceError as error:
                if error.status not in (404, 409):
                    raise
                show_error(str(error))
            else:
                deleted.append(job_id)
                say(f"job {job_id} is deleted")
    if _wants_json(context, as_json):
        print(json.dumps({"deleted": deleted}, indent=2))
    if len(deleted) < len(asked):
        raise typer.Exit(FAILED)


# `--server` and `--json` may stand before the subcommand or after it.
def _connect(context: typer.Context, server: str | None) -> "Client":
    return connect(server or context.obj[0])


def _wants_json(context: typer.Context, as_json: bool) -> bool:
    return as_json or context.obj[1]


def _deliver(job: "Job[Result]", found: "Result", output: Output) -> None:
    # The service writes the report, since it alone has the job's model.
    if output.report:
        write_whole(output.report, job.report().encode())
    emit(found, None, replace(output, report=None))


def _print_status(status: "JobStatus", as_json: bool) -> None:
    if as_json:
        print(status.model_dump_json(indent=2))
        return
    from sparcs._report.terminal import print_view
    from sparcs_cli.job_views import status_view

    print_view(status_view(status))
