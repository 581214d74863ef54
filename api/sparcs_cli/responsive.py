"""`sparcs run` on several responsive models."""

from collections.abc import Sequence
from typing import Any, cast

from pydantic import create_model

from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.request import Request
from sparcs._analyses.responsive import strategies
from sparcs._analyses.responsive.result import ResponsiveResult
from sparcs._model.model import responsive_of
from sparcs_cli.execution import Place, execute
from sparcs_cli.output import Output, emit


def compare_strategies(requests: Sequence[RunRequest], place: Place, output: Output) -> None:
    """Run each request as a job of its own, and deliver one table and plot."""
    strategies.check_one_unit(responsive_of(request.model).time_unit for request in requests)
    results = [cast(ResponsiveResult, execute(request, place)) for request in requests]
    emit(strategies.compare_strategies(results), _as_one(requests), output)


def _as_one(requests: Sequence[RunRequest]) -> Request:
    """Return a request that holds every model, for a report to attach and to spell as a command."""
    models = {f"strategy_{place}": request.model for place, request in enumerate(requests, start=1)}
    options = {name: getattr(requests[0], name) for name in ("kind", "trials", "seed")}
    fields: dict[str, Any] = {name: (Any, value) for name, value in (options | models).items()}
    return create_model("StrategiesRequest", __base__=Request, **fields).checked({})
