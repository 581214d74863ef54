"""`sparcs convert`: a model from one format to another."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sparcs import Fault, InputError
from sparcs_cli import options
from sparcs_cli.files import check_apart, check_writable, write_whole
from sparcs_cli.messages import show_warnings
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped

_STDOUT = Path("-")


class _Format(StrEnum):
    YAML = "yaml"
    JSON = "json"
    MEF = "mef"


def register(app: typer.Typer) -> None:
    app.command()(convert)


@grouped
def convert(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="IN...", help="A model in any format.", show_default=False),
    ],
    out: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="Ends in .yaml, .json or .xml (Open-PSA); - prints the model.",
            show_default=False,
        ),
    ],
    to: Annotated[
        _Format | None,
        typer.Option("--to", case_sensitive=False, help="The format, whatever OUT's name."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace an Open-PSA file that SPARCS did not write.")
    ] = False,
    *,
    model_options: ModelOptions,
    as_json: options.Json = False,
) -> None:
    """Write a model as YAML, JSON or Open-PSA XML."""
    from sparcs._formats.mef.writer import caveats_of_mef
    from sparcs._formats.saving import text_of

    format_name = to or _format_of(out, as_json)
    if out != _STDOUT:
        _check_target(out, inputs, model_options.data or [], force=force)
    elif as_json and format_name != _Format.JSON:
        raise InputError("--json and - both print; send the model to a file")
    model = model_options.load(*inputs)
    text = text_of(model, format_name)
    warnings = model.warnings + (caveats_of_mef(model) if format_name == _Format.MEF else [])
    if out == _STDOUT:
        sys.stdout.buffer.write(text.encode())
    else:
        write_whole(out, text.encode())
        if as_json:
            report = {"name": model.name, "output": str(out), "format": format_name}
            print(json.dumps(report | {"warnings": warnings}))
    show_warnings(warnings)


def _format_of(out: Path, as_json: bool) -> str:
    from sparcs._formats.saving import FORMAT_OF_SUFFIX

    if out == _STDOUT:
        return _Format.JSON if as_json else _Format.YAML
    if out.suffix.lower() not in FORMAT_OF_SUFFIX:
        cause = "the output's name must end in .yaml, .json or .xml; or give --to"
        raise InputError(Fault(cause, file=str(out)))
    return FORMAT_OF_SUFFIX[out.suffix.lower()]


def _check_target(out: Path, inputs: list[Path], tables: list[Path], *, force: bool) -> None:
    check_writable(out)
    check_apart([out], [*inputs, *tables])
    # `sparcs convert *.xml`, with OUT forgotten, must not overwrite the last of them.
    if not force and out.is_file() and _is_foreign_mef(out):
        cause = (
            "is an Open-PSA model that SPARCS did not write; is OUT missing? --force replaces it"
        )
        raise InputError(Fault(cause, file=str(out)))


def _is_foreign_mef(path: Path) -> bool:
    from sparcs._formats.mef.extras import SETTINGS

    # Without its zero bytes, UTF-16 reads like ASCII.
    content = path.read_bytes().replace(b"\0", b"")
    return (b"<opsa-mef" in content or b"<open-psa" in content) and SETTINGS.encode() not in content
