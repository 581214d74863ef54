"""Puts the service's routes and layers together."""

import threading
from functools import cache, partial

from anyio import CapacityLimiter
from fastapi import Depends, FastAPI
from prometheus_client import CollectorRegistry
from starlette.staticfiles import StaticFiles

from sparcs import __version__
from sparcs_api import health_routes, job_routes, model_routes, reference
from sparcs_api.connections import most_streams
from sparcs_api.dashboard import router as pages
from sparcs_api.dashboard.refusals import RefusalsAsPages
from sparcs_api.events import Streams
from sparcs_api.fleet import router as fleet_routes
from sparcs_api.fleet.metrics import FleetCollector
from sparcs_api.fleet.paths import KeepEncodedSlashes
from sparcs_api.gate import Gate
from sparcs_api.keyring import Keyring
from sparcs_api.metrics import JobCollector, latency_histogram
from sparcs_api.observer import Observer
from sparcs_api.openapi import describe
from sparcs_api.problems import answer_errors_as_problems
from sparcs_api.rate_limit import RateLimit
from sparcs_api.roles import check_role
from sparcs_jobs.database import Ledger
from sparcs_jobs.settings import Settings

_DESCRIPTION = (
    "Confidence bounds on system reliability from the test records of its parts. "
    "Errors are RFC 9457 problem documents. Back to the [dashboard](/)."
)


def create_app(settings: Settings, ledger: Ledger) -> FastAPI:
    """Return the API and dashboard over a ledger. It starts no thread and dispatches no work."""
    app = FastAPI(
        title="SPARCS",
        version=__version__,
        description=_DESCRIPTION,
        openapi_url=None,
        dependencies=[Depends(check_role)],
        generate_unique_id_function=lambda route: route.name,
    )
    app.openapi = cache(partial(describe, app))  # type: ignore[method-assign]
    app.state.settings = settings
    app.state.ledger = ledger
    app.state.keyring = Keyring(settings, ledger)
    app.state.stopping = threading.Event()
    app.state.streams = Streams(
        ledger, app.state.keyring, app.state.stopping, most_streams(settings.max_streams)
    )
    app.state.slow_lane = CapacityLimiter(1)
    app.state.report_lane = CapacityLimiter(2)
    app.state.metrics = CollectorRegistry()
    app.state.metrics.register(JobCollector(ledger))
    app.state.metrics.register(FleetCollector(ledger))
    _add_routes(app)
    _add_layers(app, settings)
    return app


def _add_routes(app: FastAPI) -> None:
    for module in (job_routes, model_routes, fleet_routes, health_routes, reference, pages):
        app.include_router(module.router)
    app.mount("/static/swagger", StaticFiles(packages=[("fastapi_offline", "static")]))
    app.mount("/static", StaticFiles(packages=[("sparcs_api", "static")]))
    answer_errors_as_problems(app)


def _add_layers(app: FastAPI, settings: Settings) -> None:
    """A request meets these from last to first, so the gate sees the path that is routed."""
    app.add_middleware(
        Gate,
        keyring=app.state.keyring,
        rate=RateLimit(settings.requests_per_second),
        max_body_bytes=settings.max_body_bytes,
    )
    app.add_middleware(RefusalsAsPages)
    app.add_middleware(KeepEncodedSlashes)
    app.add_middleware(
        Observer, keyring=app.state.keyring, latency=latency_histogram(app.state.metrics)
    )
