"""`sparcs run` on several responsive models."""

from collections.abc import Sequence
from typing import cast

from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.responsive import strategies
from sparcs._analyses.responsive.result import ResponsiveResult
from sparcs._model.model import responsive_of
from sparcs_cli.execution import Place, execute
from sparcs_cli.output import Output, emit


def compare_strategies(requests: Sequence[RunRequest], place: Place, output: Output) -> None:
    """Run each request as a job of its own, and deliver one table and plot."""
    strategies.check_one_unit(responsive_of(request.model).time_unit for request in requests)
    results = [cast(ResponsiveResult, execute(request, place)) for request in requests]
    models = {f"strategy_{place}": request.model for place, request in enumerate(requests, start=1)}
    emit(strategies.compare_strategies(results), requests[0], output, models=models)
