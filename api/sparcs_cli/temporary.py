"""Runs one request through a service that lasts only as long as the command."""

import secrets
import signal
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import TYPE_CHECKING

from sparcs._cores import usable_cores
from sparcs_cli.messages import say
from sparcs_cli.remote import run_on_server
from sparcs_jobs.broker import find_broker
from sparcs_jobs.children import check_platform
from sparcs_jobs.logs import configure_logging
from sparcs_jobs.settings import Settings, load_settings

if TYPE_CHECKING:
    from sparcs._analyses.request import Request
    from sparcs._analyses.result import Result
    from sparcs_jobs.database import Ledger


def run_on_temporary_service(
    request: "Request", *, workers: int | None, chunk_size: int | None
) -> "Result":
    """Start a service, run the request on it, and leave no process or file behind."""
    check_platform()

    from sparcs_cli.service import running_service

    workers = workers or usable_cores()
    # The port is open to the machine's other users, so it needs a key like any other.
    key = secrets.token_urlsafe(32)
    with ExitStack() as stack:
        _unwind_on_signals(stack)
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sparcs-"))
        settings = _settings(folder, key)
        configure_logging(settings)
        if settings.broker_url is not None:
            find_broker(settings).ping()
        service = stack.enter_context(running_service(settings, workers, is_temporary=True))
        url = _start_api(service.ledger, stack)
        say(f"temporary service at {url}, with {workers} worker process{'es' * (workers > 1)}")
        say(f"broker: {service.broker_description}")
        service.worker.wait_until_live()
        return run_on_server(request, url, chunk_size=chunk_size, api_key=key, temporary=True)


def _settings(folder: str, key: str) -> Settings:
    """Keep the user's broker and limits, but not their ledger."""
    settings = load_settings(data_dir=folder, database_url=None, api_keys=[key])
    quiet = {"log_level": "warning", "log_format": "text"}
    return settings.model_copy(
        update={name: it for name, it in quiet.items() if name not in settings.model_fields_set}
    )


def _unwind_on_signals(stack: ExitStack) -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        # Under nohup a hang-up is ignored, and must stay so.
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
            stack.callback(signal.signal, number, signal.SIG_DFL)


def _start_api(ledger: "Ledger", stack: ExitStack) -> str:
    # Loaded only now, while the worker starts.
    from sparcs_api.app import create_app
    from sparcs_api.server import listen, run_server, url_of

    app = create_app(ledger.settings, ledger)
    listener = listen("127.0.0.1", 0)
    url = url_of(listener)
    stop = threading.Event()
    thread = stack.enter_context(ThreadPoolExecutor(1, thread_name_prefix="api"))
    stack.callback(stop.set)
    thread.submit(run_server, app, listener, stop=stop)
    return url
