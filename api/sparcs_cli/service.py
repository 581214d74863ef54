"""Starts all that a service has besides its API, and stops it again."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial

from sparcs_jobs.broker import Broker, find_broker
from sparcs_jobs.children import check_processes
from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.dispatch.dispatcher import Dispatcher
from sparcs_jobs.embedded_broker import EmbeddedBroker
from sparcs_jobs.fleet.retention import delete_old_jobs
from sparcs_jobs.fleet.scheduler import tick
from sparcs_jobs.logs import Trouble
from sparcs_jobs.roster import forget_expired
from sparcs_jobs.settings import Settings
from sparcs_worker.embedded import EmbeddedWorker

_DRAIN_SECONDS = 20
_JOIN_SECONDS = 5
_WATCH_SECONDS = 0.25
_SCHEDULE_SECONDS = 1
_TIDY_SECONDS = 10
_DELETE_SECONDS = 600


@dataclass(frozen=True, slots=True)
class Service:
    ledger: Ledger
    broker_description: str
    worker: EmbeddedWorker


@contextmanager
def running_service(
    settings: Settings, workers: int, *, is_temporary: bool = False
) -> Iterator[Service]:
    """A temporary service has no schedules, and nothing worth draining."""
    check_processes(workers, "--workers")
    with ExitStack() as stack:
        ledger = stack.enter_context(closing(open_ledger(settings)))
        broker, description = _start_broker(settings, stack)
        worker = EmbeddedWorker(ledger, workers)
        stack.enter_context(_thread("dispatch", Dispatcher(ledger, broker).run))
        stack.callback(worker.stop, 0 if is_temporary else _DRAIN_SECONDS)
        worker.start()
        stack.enter_context(_every(_WATCH_SECONDS, "watching the worker", worker.maintain))
        stack.enter_context(_every(_TIDY_SECONDS, "tidying", partial(_tidy, ledger, broker)))
        if not is_temporary:
            stack.enter_context(_every(_SCHEDULE_SECONDS, "scheduling", partial(tick, ledger)))
        if (days := settings.keep_jobs_days) and not is_temporary:
            seconds = min(max(days * 86_400 / 10, 1), _DELETE_SECONDS)
            deleting = partial(delete_old_jobs, ledger, days)
            stack.enter_context(_every(seconds, "deleting old jobs", deleting))
        yield Service(ledger, description, worker)


def _start_broker(settings: Settings, stack: ExitStack) -> tuple[Broker, str]:
    if settings.broker_url is not None:
        broker = stack.enter_context(closing(find_broker(settings)))
        broker.refuse_if_unfit()
        return broker, f"{broker}, from SPARCS_BROKER_URL"
    embedded = EmbeddedBroker(settings)
    stack.callback(embedded.stop)
    broker = stack.enter_context(closing(embedded.start()))
    stack.enter_context(_every(_WATCH_SECONDS, "watching the broker", embedded.maintain))
    return broker, embedded.describe(broker)


def _tidy(ledger: Ledger, broker: Broker) -> None:
    forget_expired(ledger)
    broker.tidy()


def _every(
    seconds: float, activity: str, action: Callable[[], object]
) -> AbstractContextManager[None]:
    def repeat(stop: threading.Event) -> None:
        trouble = Trouble(activity)
        while not stop.wait(seconds):
            with trouble:
                action()

    return _thread(activity, repeat)


@contextmanager
def _thread(name: str, loop: Callable[[threading.Event], None]) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=loop, args=[stop], name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(_JOIN_SECONDS)
