"""`sparcs survival`."""

import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from sparcs import InputError
from sparcs_cli import options
from sparcs_cli.execution import OneCorePlace, execute
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit

# Every expression but ZERO and NEVER has a bracket, so this can only be a file's name.
_FILE_NAME = re.compile(r"[^\[({]*\.[A-Za-z]\w*")

_Life = Annotated[
    list[str],
    typer.Argument(
        metavar="EXPRESSION|MODEL",
        help="A life such as 'ERLANG(2, a) + EXP(0.2)'; - reads one from standard input. "
        "Or a model's file, whose expression is derived.",
        show_default=False,
    ),
]
_Times = Annotated[
    str | None,
    typer.Option("--times", metavar="10,20", help="Default: round steps over the whole life."),
]
_Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", "--values", metavar="a=0.1", help="Give a name its value. May be repeated."
    ),
]
_Simulate = Annotated[
    int | None,
    typer.Option(
        "--simulate",
        metavar="N",
        parser=options.whole_number,
        help="Cross-check with N simulated lives.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("survival")(survival)


@grouped
def survival(
    life: _Life,
    times: _Times = None,
    settings: _Set = None,
    simulate: _Simulate = None,
    seed: options.Seed = 0,
    *,
    model_options: ModelOptions,
    place: OneCorePlace,
    output: Output,
) -> None:
    """Show survival over time and mean life, from the lifetime shorthand or from a model."""
    from sparcs._analyses.survival.request import SurvivalRequest

    asked: dict[str, Any] = {
        "times": None if times is None else times.split(","),
        "values": _values(settings or []),
        "simulate": simulate,
        "seed": seed,
    }
    files = [Path(name) for name in life] if _is_a_file(life[0]) else []
    if files:
        asked["model"] = model_options.load(*files)
    elif model_options.given:
        raise InputError("--data, --top and --mission-time apply to a model, not to an expression")
    else:
        asked["expression"] = _piped() if life == ["-"] else " ".join(life)
    request = SurvivalRequest.checked(asked)
    emit(execute(request, place), request, output, model_options.arguments(files))


def _is_a_file(text: str) -> bool:
    # An expression may be too long for the system to look up as a name.
    with suppress(OSError, ValueError):
        return bool(_FILE_NAME.fullmatch(text)) or (bool(text) and Path(text).exists())
    return False


def _piped() -> str:
    from sparcs._formats.text import decode
    from sparcs._lifetimes.shorthand import MOST_CHARACTERS

    # Four bytes hold any character, so what is cut off here is refused as too long.
    return decode(sys.stdin.buffer.read(4 * MOST_CHARACTERS + 8), "standard input")


def _values(settings: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in (item for given in settings for item in given.split(",")):
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as a=0.1; got {setting!r}")
        if name in values:
            raise InputError(f"--set gives {name!r} twice")
        values[name] = value
    return values
