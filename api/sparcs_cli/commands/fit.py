"""`sparcs fit`."""

from pathlib import Path
from typing import Annotated

import typer

from sparcs_cli import options
from sparcs_cli.execution import OneCorePlace, execute
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit

_Tables = Annotated[
    list[Path],
    typer.Argument(
        metavar="TABLE...",
        help="Lives in CSV, TSV or XLSX. Or a model, whose parts with life data are fitted.",
        show_default=False,
    ),
]
_Confidence = Annotated[
    float, typer.Option("--confidence", metavar="C", help="Of the two-sided limits.")
]
_TimeUnit = Annotated[
    str | None,
    typer.Option("--time-unit", metavar="UNIT", help="Of bare times, and of the result."),
]


def register(app: typer.Typer) -> None:
    app.command()(fit)


@grouped
def fit(
    files: _Tables,
    confidence: _Confidence = 0.95,
    time_unit: _TimeUnit = None,
    data: options.Data = None,
    columns: options.Columns = None,
    component: options.Component = None,
    *,
    place: OneCorePlace,
    output: Output,
) -> None:
    """Fit Weibull, lognormal and exponential laws to lives, with limits and a probability plot."""
    from sparcs._formats.life_tables import fit_request, is_model

    reading = ModelOptions(data=data, columns=columns, component=component)
    given = reading.load(*files) if is_model(files[0]) else [*files, *(data or ())]
    asked = {"confidence": confidence, "time_unit": time_unit}
    request = fit_request(given, asked, columns, component)
    emit(execute(request, place), request, output, reading.arguments(files))
