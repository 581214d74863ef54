"""`sparcs curve`."""

from typing import Annotated

import typer

import sparcs
from sparcs_cli import options
from sparcs_cli.commands.run import Percentiles, percent_list
from sparcs_cli.execution import Place, execute
from sparcs_cli.output import Output, emit

_Times = Annotated[
    str | None,
    typer.Option(
        "--times",
        metavar="10,20",
        help="In the model's time unit, or each with its own. Default: 21, from 0 to two missions.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("curve")(curve)


def curve(
    files: options.ModelFiles,
    times: _Times = None,
    trials: options.Trials = None,
    seed: options.Seed = 0,
    percentiles: Percentiles = None,
    data: options.Data = None,
    top: options.Top = None,
    mission_time: options.MissionTime = None,
    workers: options.Workers = None,
    chunk_size: options.ChunkSize = None,
    server: options.Server = None,
    serve: options.Serve = False,
    as_json: options.Json = False,
    csv: options.Csv = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Show reliability over time with its bounds, and how long the requirement holds."""
    from sparcs._analyses.curve.request import CurveRequest

    place, output = Place(server, serve, workers, chunk_size), Output(as_json, csv, plot, report)
    asked = {
        "model": sparcs.load(*files, top=top, mission_time=mission_time, data=data),
        "times": None if times is None else times.split(","),
        "seed": seed,
        "percentiles": percent_list(percentiles),
    }
    request = CurveRequest.checked(asked if trials is None else {**asked, "trials": trials})
    inputs = options.model_arguments(files, data, top, mission_time)
    emit(execute(request, place), request, output, inputs)
