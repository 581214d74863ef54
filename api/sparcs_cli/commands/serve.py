"""`sparcs serve`: the API, dispatcher, scheduler, broker and workers."""

import gc
import signal
import sys
from typing import Annotated

import typer

Host = Annotated[
    str,
    typer.Option(
        "--host", metavar="ADDRESS", help="Any address but loopback needs a key: see `sparcs keys`."
    ),
]
Port = Annotated[
    int, typer.Option("--port", metavar="PORT", min=0, max=65535, help="0 takes a free one.")
]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        min=0,
        help="Worker processes; 0 for none. Default: one for each core.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(host: Host = "127.0.0.1", port: Port = 8000, workers: Workers = None) -> None:
    """Run the service: API, dashboard, dispatcher, scheduler, broker and workers.

    Jobs are kept in SPARCS_DATA_DIR, or in SPARCS_DATABASE_URL, and go on after a restart.
    """
    from sparcs_jobs.children import check_platform

    check_platform()
    # Until the server takes the signal over, it must still stop what has been started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))

    from sparcs import __version__
    from sparcs._cores import usable_cores
    from sparcs_api.access import check_binding
    from sparcs_api.app import create_app
    from sparcs_api.server import listen, run_server, url_of
    from sparcs_cli.service import running_service
    from sparcs_jobs.logs import configure_logging
    from sparcs_jobs.settings import load_settings

    settings = load_settings()
    check_binding(host, settings)
    configure_logging(settings)
    processes = usable_cores() if workers is None else workers
    with listen(host, port) as listener, running_service(settings, processes) as service:
        banner = (
            f"SPARCS {__version__} serving at {url_of(listener)}\n"
            f"  ledger:  {service.ledger}\n"
            f"  broker:  {service.broker_description}\n"
            f"  workers: {processes or 'none here; add some with `sparcs worker`'}"
        )
        app = create_app(settings, service.ledger)
        # Each full collection would walk the libraries' objects too, and double a page's time.
        gc.freeze()
        run_server(app, listener, on_started=lambda: print(banner, flush=True))
