"""`sparcs compare`."""

from pathlib import Path
from typing import Annotated

import typer

from sparcs_cli import options
from sparcs_cli.execution import Place, execute
from sparcs_cli.output import Output, emit

_A = Annotated[Path, typer.Argument(metavar="A", help="One design.", show_default=False)]
_B = Annotated[Path, typer.Argument(metavar="B", help="The other.", show_default=False)]


def register(app: typer.Typer) -> None:
    app.command("compare")(compare)


def compare(
    a: _A,
    b: _B,
    trials: options.Trials = None,
    seed: options.Seed = 0,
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
    """Show how much two designs differ, and the chance that B is better."""
    from sparcs._analyses.comparison.request import CompareRequest
    from sparcs._formats.pairs import load_pair

    place, output = Place(server, serve, workers, chunk_size), Output(as_json, csv, plot, report)
    model, other = load_pair(a, b, top=top, mission_time=mission_time, data=data)
    asked = {"model": model, "other": other, "seed": seed}
    request = CompareRequest.checked(asked if trials is None else {**asked, "trials": trials})
    inputs = options.model_arguments([a, b], data, top, mission_time)
    emit(execute(request, place), request, output, inputs)
