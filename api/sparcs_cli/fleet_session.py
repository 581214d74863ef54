"""What `sparcs systems` and `sparcs schedules` share."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from inspect import signature
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from sparcs_cli import options
from sparcs_cli.messages import say
from sparcs_cli.option_groups import shown_as
from sparcs_cli.output import Output, emit
from sparcs_cli.remote import ServerUrl, connect, follow

if TYPE_CHECKING:
    from sparcs._analyses.assessment.result import Assessment
    from sparcs._client.client import Client
    from sparcs._client.job import Job
    from sparcs._report.view import View
    from sparcs._wire.jobs import Document

_Item = TypeVar("_Item")

SystemName = Annotated[
    str, typer.Argument(metavar="NAME", help="The system's name.", show_default=False)
]
Limit = Annotated[int, typer.Option("--limit", metavar="N", min=1, help="The most to list.")]
Wait = Annotated[bool, typer.Option("--wait/--no-wait", help="Wait, and print the result.")]
Precision = Annotated[
    str | None,
    typer.Option("--precision", metavar="D", help="In place of --trials: absolute, or such as 1%."),
]


@dataclass(frozen=True, slots=True)
class Session:
    client: "Client"
    as_json: bool

    def show(self, found: "Document | Sequence[Document]", view: "View") -> None:
        if not self.as_json:
            from sparcs._report.terminal import print_view

            print_view(view)
        elif isinstance(found, Sequence):
            print(json.dumps({"items": [item.to_dict() for item in found]}, indent=2))
        else:
            print(json.dumps(found.to_dict(), indent=2))

    def first(self, limit: int, found: list[_Item]) -> list[_Item]:
        if len(found) > limit:
            say(f"there are more than these {limit:,}: raise --limit to see them")
        return found[:limit]

    def done(self, message: str) -> None:
        """End a command that has no document to give."""
        say(message)
        if self.as_json:
            print("{}")

    def deliver(self, job: "Job[Assessment]", wait: bool, full: bool) -> None:
        if wait:
            emit(follow(job, announce=True), None, Output(as_json=self.as_json, full=full))
        else:
            print(job.status.model_dump_json(indent=2) if self.as_json else job.id)


def in_session(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command its first argument, a Session, from `--server` and `--json`.

    Those may stand before the subcommand, in `context.obj`, or after it.
    """

    def run(
        context: typer.Context, server: ServerUrl = None, as_json: options.Json = False, **own: Any
    ) -> None:
        with connect(server or context.obj[0]) as client:
            command(Session(client, as_json or context.obj[1]), **own)

    own, shared = (list(signature(each).parameters.values()) for each in (command, run))
    return shown_as(run, command, [*own[1:], *shared[:-1]])
