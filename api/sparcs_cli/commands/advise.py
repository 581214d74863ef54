"""`sparcs advise`."""

from typing import Annotated

import typer

from sparcs_cli import options
from sparcs_cli.execution import OneCorePlace, execute
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit

_Budget = Annotated[
    float | None,
    typer.Option("--budget", metavar="COST", help="Plan for the best bound that this much buys."),
]
_AllowFailures = Annotated[
    int,
    typer.Option(
        "--allow-failures", metavar="N", help="Plan so that the tests may have this many failures."
    ),
]
_Trials = Annotated[
    int | None,
    typer.Option(
        "--trials",
        metavar="N",
        parser=options.whole_number,
        help="Monte Carlo draws for each assessment. Default: 1e6, or fewer for a large model.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("advise")(advise)


@grouped
def advise(
    files: options.ModelFiles,
    budget: _Budget = None,
    allow_failures: _AllowFailures = 0,
    trials: _Trials = None,
    seed: options.Seed = 0,
    *,
    model_options: ModelOptions,
    place: OneCorePlace,
    output: Output,
) -> None:
    """Show what drives the uncertainty, what to test next, and how much is the prior."""
    from sparcs._analyses.advice.request import AdviseRequest

    model = model_options.load(*files)
    asked = {"model": model, "budget": budget, "trials": trials, "seed": seed}
    request = AdviseRequest.checked({**asked, "allow_failures": allow_failures})
    emit(execute(request, place), request, output, model_options.arguments(files))
