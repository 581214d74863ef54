"""The probes, and the page that Prometheus scrapes."""

import logging
from dataclasses import asdict
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse, Response
from prometheus_client import generate_latest
from pydantic import BaseModel

from sparcs import __version__
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.openapi import refusals
from sparcs_api.problems import problem
from sparcs_jobs.readiness import check_readiness

router = APIRouter(tags=["Operations"])

log = logging.getLogger(__name__)


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str = __version__


# Some load balancers probe with HEAD.
@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_alive() -> Health:
    """Answer whenever this process is serving. It needs no key."""
    return Health()


@router.head("/readyz", response_model=Health, include_in_schema=False)
@router.get("/readyz", response_model=Health, responses=refusals(503))
def check_ready(ledger: CurrentLedger, request: Request) -> Health | Response:
    """Test the ledger and the broker. It needs no key, but only a key's holder sees the cause."""
    faults = {part: cause for part, cause in asdict(check_readiness(ledger)).items() if cause}
    if not faults:
        return Health()
    log.warning("not ready", extra=faults)
    # A cause may name hosts and paths.
    is_told = request.state.caller and request.state.caller.may("read")
    sentences = [
        f"the {part} is not ready" + (f": {cause}" if is_told else "")
        for part, cause in faults.items()
    ]
    return problem(503, "; ".join(sentences))


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """Give the metrics, in Prometheus's text format."""
    text = generate_latest(request.app.state.metrics)
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
