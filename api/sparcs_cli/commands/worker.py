"""`sparcs worker`: more processes for a service, on this host or another."""

from typing import Annotated

import typer

Concurrency = Annotated[
    int | None,
    typer.Option(
        "--concurrency", metavar="N", min=1, help="Worker processes. Default: one for each core."
    ),
]


def register(app: typer.Typer) -> None:
    app.command()(worker)


def worker(concurrency: Concurrency = None) -> None:
    """Join a service, and run its chunks.

    Give it the service's SPARCS_DATABASE_URL and SPARCS_BROKER_URL or, on the same host, its
    SPARCS_DATA_DIR. SIGTERM or Ctrl-C lets the chunks under way finish.
    """
    from sparcs._analyses.runner import usable_cores
    from sparcs_jobs.logs import configure_logging
    from sparcs_jobs.settings import load_settings
    from sparcs_worker.pool import run_worker

    settings = load_settings()
    configure_logging(settings)
    run_worker(settings, concurrency or usable_cores())
