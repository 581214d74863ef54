"""`sparcs curve`."""

from typing import Annotated

import typer

from sparcs_cli import options
from sparcs_cli.commands.run import Percentiles, percent_list
from sparcs_cli.execution import Place, execute
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit

_Times = Annotated[
    str | None,
    typer.Option(
        "--times",
        metavar="10,20",
        help="In the model's time unit, or each with its own. Default: 21, from 0 to two missions.",
    ),
]
_BLife = Annotated[
    str | None,
    typer.Option(
        "--b-life", metavar="1,10", help="Bound the times by which these percents of systems fail."
    ),
]
_MeanLife = Annotated[bool, typer.Option("--mean-life", help="Bound the system's mean life.")]


def register(app: typer.Typer) -> None:
    app.command("curve")(curve)


@grouped
def curve(
    files: options.ModelFiles,
    times: _Times = None,
    trials: options.Trials = None,
    seed: options.Seed = 0,
    percentiles: Percentiles = None,
    b_life: _BLife = None,
    mean_life: _MeanLife = False,
    *,
    model_options: ModelOptions,
    place: Place,
    output: Output,
) -> None:
    """Show reliability over time with its bounds, and how long the requirement holds."""
    from sparcs._analyses.curve.request import CurveRequest

    asked = {
        "model": model_options.load(*files),
        "times": None if times is None else times.split(","),
        "seed": seed,
        "b_life": None if b_life is None else b_life.split(","),
        "mean_life": mean_life,
        "percentiles": percent_list(percentiles),
    }
    request = CurveRequest.checked(asked if trials is None else {**asked, "trials": trials})
    emit(execute(request, place), request, output, model_options.arguments(files))
