"""Runs a request where the user asked: in this process, on a service, or on a temporary one."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sparcs import InputError
from sparcs_cli import options

if TYPE_CHECKING:
    from sparcs._analyses.request import Request
    from sparcs._analyses.result import Result


@dataclass(frozen=True)
class Place:
    server: options.Server = None
    serve: options.Serve = False
    workers: options.Workers = None
    chunk_size: options.ChunkSize = None

    def __post_init__(self) -> None:
        if self.server is not None and self.serve:
            raise InputError("give --server or --serve, not both")
        if self.chunk_size is not None and self.chunk_size < 1:
            raise InputError(f"--chunk-size must be 1 or more, got {self.chunk_size}")

    @property
    def is_here(self) -> bool:
        return self.server is None and not self.serve


@dataclass(frozen=True)
class OneCorePlace(Place):
    """For a study without chunks, which has no use for more workers."""

    workers: int = field(default=1, init=False)
    chunk_size: None = field(default=None, init=False)


def execute(request: "Request", place: Place) -> "Result":
    """Return the request's result, with a progress bar on stderr meanwhile."""
    if place.server is not None:
        from sparcs_cli.remote import run_on_server

        return run_on_server(request, place.server, chunk_size=place.chunk_size)
    if place.serve:
        from sparcs_cli.temporary import run_on_temporary_service

        return run_on_temporary_service(request, workers=place.workers, chunk_size=place.chunk_size)

    from sparcs._analyses.kinds import parse_result
    from sparcs._analyses.runner import run_request
    from sparcs_cli.progress import progress_bar

    with progress_bar(request.title) as show:
        document = run_request(
            request,
            workers=place.workers,
            chunk_size=place.chunk_size,
            on_progress=lambda progress: show(progress.trials_done, progress.trials_total),
        )
    return parse_result(document)
