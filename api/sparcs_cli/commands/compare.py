"""`sparcs compare`."""

from pathlib import Path
from typing import Annotated

import typer

from sparcs_cli import options
from sparcs_cli.execution import Place, execute
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit

_A = Annotated[Path, typer.Argument(metavar="A", help="One design.", show_default=False)]
_B = Annotated[Path, typer.Argument(metavar="B", help="The other.", show_default=False)]


def register(app: typer.Typer) -> None:
    app.command("compare")(compare)


@grouped
def compare(
    a: _A,
    b: _B,
    trials: options.Trials = None,
    seed: options.Seed = 0,
    *,
    model_options: ModelOptions,
    place: Place,
    output: Output,
) -> None:
    """Show how much two designs differ, and the chance that B is better."""
    from sparcs._analyses.comparison.request import CompareRequest
    from sparcs._formats.pairs import load_pair

    model, other = load_pair(a, b, **model_options.given)
    asked = {"model": model, "other": other, "seed": seed}
    request = CompareRequest.checked(asked if trials is None else {**asked, "trials": trials})
    emit(execute(request, place), request, output, model_options.arguments([a, b]))
