"""`sparcs demo`: a temporary service with a few made-up systems."""

import os
from contextlib import closing
from tempfile import TemporaryDirectory

import typer

from sparcs_cli.commands.serve import Host, Port, Workers, serve
from sparcs_cli.messages import say


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(host: Host = "127.0.0.1", port: Port = 8000, workers: Workers = None) -> None:
    """Serve a few systems with a month of made-up evidence. Nothing is kept afterwards."""
    from sparcs_jobs.children import check_platform
    from sparcs_jobs.database import open_ledger
    from sparcs_jobs.fleet.demo import fill_with_a_month
    from sparcs_jobs.settings import load_settings

    check_platform()
    with TemporaryDirectory(prefix="sparcs-demo-") as folder:
        # Made-up evidence must never reach a real ledger.
        for name in list(os.environ):
            if name.upper() in ("SPARCS_DATA_DIR", "SPARCS_DATABASE_URL", "SPARCS_BROKER_URL"):
                del os.environ[name]
        os.environ["SPARCS_DATA_DIR"] = folder
        os.environ.setdefault("SPARCS_LOG_LEVEL", "warning")
        with closing(open_ledger(load_settings())) as ledger:
            queued = fill_with_a_month(ledger)
        say(f"The evidence is made up. The history fills in as its {queued} assessments are run.")
        serve(host, port, workers)
