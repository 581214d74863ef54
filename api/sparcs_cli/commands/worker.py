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
    from sparcs_jobs.children import check_platform

    check_platform()

    from sparcs._cores import usable_cores
    from sparcs_jobs.logs import configure_logging
    from sparcs_jobs.settings import load_settings
    from sparcs_worker.pool import run_worker

    settings = load_settings()
    configure_logging(settings)
    if settings.worker_alive_file:
        # One left by an earlier worker would pass this one's start-up probe.
        settings.worker_alive_file.unlink(missing_ok=True)
    run_worker(settings, concurrency or usable_cores())
