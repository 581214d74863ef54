"""Arguments and options that several commands share."""

import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated

import typer

_INPUT = "Model"
_TABLES = "Reading tables"
_PLACE = "Where it runs"
_OUTPUT = "Output"


def whole_number(text: str | int) -> int:
    """Read 1000000, 1_000_000 or 1e6."""
    if re.fullmatch(r"[1-9]\d{0,2}\.000", str(text)):
        raise typer.BadParameter(f"{text} is ambiguous; write it with no point or separator")
    try:
        number = Decimal(str(text))
        if number.adjusted() < 30 and number == number.to_integral_value():
            return int(number)
    except (InvalidOperation, OverflowError):
        pass
    raise typer.BadParameter(f"must be a whole number such as 1000000 or 1e6, got {text!r}")


def number_list(text: str, option: str) -> list[float]:
    """Read the value of an option such as `--times 10,20`."""
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        cause = f"must be numbers with commas between them, got {text!r}"
        raise typer.BadParameter(cause, param_hint=option) from None


ModelFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="MODEL...",
        help="YAML, JSON, Open-PSA XML (one file or several) or a legacy file.",
        show_default=False,
    ),
]
Data = Annotated[
    list[Path] | None,
    typer.Option(
        "--data",
        metavar="TABLE",
        help="Add the test records of a CSV, TSV or XLSX table. May be repeated.",
        rich_help_panel=_INPUT,
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="MEANING=HEADING",
        help="Say what a heading means, as in test_time='Drive Days', count=Units or ignore=Lot. "
        "May be repeated.",
        rich_help_panel=_TABLES,
    ),
]
Component = Annotated[
    str | None,
    typer.Option(
        "--component",
        metavar="NAME",
        help="The part that the rows are of, in a table with no column of names.",
        rich_help_panel=_TABLES,
    ),
]
SkipUnknown = Annotated[
    bool,
    typer.Option(
        "--skip-unknown",
        help="Leave out the rows of parts that the model lacks, and count them in a warning.",
        rich_help_panel=_TABLES,
    ),
]
Top = Annotated[
    str | None,
    typer.Option(
        "--top", metavar="NAME", help="The system, in a file with several.", rich_help_panel=_INPUT
    ),
]
AllTops = Annotated[
    bool,
    typer.Option(
        "--all-tops", help="Give every top gate, or every system of a deck.", rich_help_panel=_INPUT
    ),
]
MissionTime = Annotated[
    str | None,
    typer.Option(
        "--mission-time",
        metavar="TIME",
        help="In place of the model's, such as '30 days'. Open-PSA's default is 8760 hours.",
        rich_help_panel=_INPUT,
    ),
]
Prior = Annotated[
    str | None,
    typer.Option(
        "--prior",
        metavar="NAME",
        help="In place of the model's: uniform, jeffreys, classical or fiducial.",
        rich_help_panel=_INPUT,
    ),
]
Measure = Annotated[
    str | None,
    typer.Option(
        "--measure",
        metavar="NAME",
        help="In place of the model's: reliability, availability (the average over the mission) "
        "or instant (the chance of working at its end).",
        rich_help_panel=_INPUT,
    ),
]
Method = Annotated[
    str | None,
    typer.Option(
        "--method",
        metavar="bayesian|confidence",
        help="Which bound carries the verdict. The confidence bound needs no prior.",
        rich_help_panel=_INPUT,
    ),
]
Confidence = Annotated[
    str | None,
    typer.Option(
        "--confidence",
        metavar="0.9",
        help="The confidence of every bound, and of the requirement.",
        rich_help_panel=_INPUT,
    ),
]
Histogram = Annotated[
    str | None,
    typer.Option(
        "--histogram",
        metavar="scram|standard",
        help="How to read the bins of an Open-PSA histogram. Default: as SCRAM does.",
        rich_help_panel=_INPUT,
    ),
]
Require = Annotated[
    str | None,
    typer.Option(
        "--require",
        metavar="0.99",
        help="The reliability required; or another form, as unreliability=1e-4 or 'mtbf=5000 h'.",
        rich_help_panel=_INPUT,
    ),
]

Trials = Annotated[
    int | None,
    typer.Option(
        "--trials", metavar="N", parser=whole_number, help="Monte Carlo draws. Default: 1e6."
    ),
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="S", parser=whole_number, help="One seed, one result.")
]

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        min=1,
        help="Threads, or worker processes with --serve. Default: one for each core.",
        rich_help_panel=_PLACE,
    ),
]
ChunkSize = Annotated[
    int | None,
    typer.Option(
        "--chunk-size",
        metavar="N",
        parser=whole_number,
        help="Draws in a chunk, rounded up to whole lots of 4,096. It cannot change the result.",
        rich_help_panel=_PLACE,
    ),
]
Server = Annotated[
    str | None,
    typer.Option(
        "--server", metavar="URL", help="Submit the job to this service.", rich_help_panel=_PLACE
    ),
]
Serve = Annotated[
    bool, typer.Option("--serve", help="Run through a temporary service.", rich_help_panel=_PLACE)
]

Json = Annotated[
    bool,
    typer.Option("--json", help="Print one JSON document, and no more.", rich_help_panel=_OUTPUT),
]
Full = Annotated[
    bool,
    typer.Option(
        "--full", help="Print everything on a terminal, as in a pipe.", rich_help_panel=_OUTPUT
    ),
]
Csv = Annotated[
    Path | None,
    typer.Option(
        "--csv",
        metavar="F.csv",
        help="Write the main table here (- prints it), and each other one to F-NAME.csv.",
        rich_help_panel=_OUTPUT,
    ),
]
Plot = Annotated[
    Path | None,
    typer.Option(
        "--plot", metavar="F.png", help="Save the plot: PNG, SVG or PDF.", rich_help_panel=_OUTPUT
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(
        "--report",
        metavar="F.html",
        help="Write a self-contained HTML report.",
        rich_help_panel=_OUTPUT,
    ),
]
