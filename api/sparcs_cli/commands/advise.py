"""`sparcs advise`."""

from typing import Annotated

import typer

import sparcs
from sparcs_cli import options
from sparcs_cli.execution import Place, execute
from sparcs_cli.output import Output, emit

_Budget = Annotated[
    float | None,
    typer.Option("--budget", metavar="COST", help="Plan for the best bound that this much buys."),
]
_Trials = Annotated[
    int | None,
    typer.Option(
        "--trials",
        metavar="N",
        parser=options.whole_number,
        help="For each assessment. Default: 1e6, or fewer for a large model.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("advise")(advise)


def advise(
    files: options.ModelFiles,
    budget: _Budget = None,
    trials: _Trials = None,
    seed: options.Seed = 0,
    data: options.Data = None,
    top: options.Top = None,
    mission_time: options.MissionTime = None,
    server: options.Server = None,
    serve: options.Serve = False,
    as_json: options.Json = False,
    csv: options.Csv = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Show what drives the uncertainty, what to test next, and how much is the prior."""
    from sparcs._analyses.advice.request import AdviseRequest

    place = Place(server, serve, workers=1 if serve else None)
    output = Output(as_json, csv, plot, report)
    model = sparcs.load(*files, top=top, mission_time=mission_time, data=data)
    asked = {"model": model, "budget": budget, "trials": trials, "seed": seed}
    request = AdviseRequest.checked(asked)
    inputs = options.model_arguments(files, data, top, mission_time)
    emit(execute(request, place), request, output, inputs)
