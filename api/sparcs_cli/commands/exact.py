"""`sparcs exact`."""

from typing import Annotated

import typer

from sparcs_cli import options
from sparcs_cli.execution import OneCorePlace, execute
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit

_Importance = Annotated[
    bool, typer.Option("--importance", help="Rank the components by five importance measures.")
]
_Cuts = Annotated[
    bool, typer.Option("--cuts", help="Count the minimal cut sets, and list the most probable.")
]
_Paths = Annotated[
    bool, typer.Option("--paths", help="Count the minimal path sets, and list the most probable.")
]
_MaxSets = Annotated[
    int | None,
    typer.Option(
        "--max-sets",
        metavar="N",
        parser=options.whole_number,
        help="How many cut or path sets to list in JSON and CSV. Default: 1000.",
    ),
]
_Formula = Annotated[
    str | None,
    typer.Option(
        "--formula",
        metavar="METHOD",
        help="Write a formula: poincare, poincare-cuts, disjoint, or for a network acyclic.",
    ),
]
_EndState = Annotated[
    str | None,
    typer.Option(
        "--end-state", metavar="NAME", help="Give --importance and --cuts for this end state."
    ),
]
_Trace = Annotated[
    bool, typer.Option("--trace", help="With --formula acyclic, show the steps of the search.")
]
_Bracket = Annotated[
    str | None,
    typer.Option(
        "--bracket",
        metavar="1%",
        help="For a structure that is too large: guaranteed bounds that are this close.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("exact")(exact)


@grouped
def exact(
    files: options.ModelFiles,
    importance: _Importance = False,
    cuts: _Cuts = False,
    paths: _Paths = False,
    max_sets: _MaxSets = None,
    formula: _Formula = None,
    trace: _Trace = False,
    end_state: _EndState = None,
    bracket: _Bracket = None,
    *,
    model_options: ModelOptions,
    place: OneCorePlace,
    output: Output,
) -> None:
    """Work out the reliability of a system and its modules at component means, with no draws."""
    from sparcs._analyses.exact.request import DEFAULT_SETS, ExactRequest

    request = ExactRequest.checked(
        {
            "model": model_options.load(*files),
            "importance": importance,
            "cuts": cuts,
            "paths": paths,
            "max_sets": DEFAULT_SETS if max_sets is None else max_sets,
            "formula": formula,
            "trace": trace,
            "end_state": end_state,
            "bracket": bracket,
        }
    )
    emit(execute(request, place), request, output, model_options.arguments(files))
