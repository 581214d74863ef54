"""`sparcs draw`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import sparcs
from sparcs import Fault, InputError, LimitError
from sparcs_cli import options
from sparcs_cli.files import check_apart, check_writable, write_whole
from sparcs_cli.messages import show_warnings
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped


class _Style(StrEnum):
    BLOCKS = "blocks"
    TREE = "tree"


_Out = Annotated[Path, typer.Argument(metavar="OUT.svg", help="The drawing.", show_default=False)]
_AsStyle = Annotated[
    _Style | None,
    typer.Option(
        "--as",
        case_sensitive=False,
        help="A block diagram or a fault tree. Default: a tree for an Open-PSA model.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command()(draw)


@grouped
def draw(
    files: options.ModelFiles, out: _Out, style: _AsStyle = None, *, model_options: ModelOptions
) -> None:
    """Draw a model as a block diagram or a fault tree, with the value of each part."""
    from sparcs._model.chances import Chance
    from sparcs._model.model import definition_of
    from sparcs._report.diagram.picture import picture_of

    if out.suffix.lower() != ".svg":
        raise InputError(Fault("a drawing's name must end in .svg", file=str(out)))
    check_writable(out)
    check_apart([out], model_options.arguments(files))
    model = model_options.load(*files)
    definition, modules, warnings = definition_of(model), {}, model.warnings
    if not definition.has_system:
        raise InputError("this model has sequences and no system; a report draws its event trees")
    whole = None
    try:
        if not definition.unquantified:
            found = sparcs.exact(model)
            whole = Chance(found.reliability, found.unreliability)
            modules = {
                n: Chance(it.reliability, it.unreliability) for n, it in found.modules.items()
            }
    except (InputError, LimitError) as error:
        warnings.append(f"the modules are drawn without their values: {error}")
    side = definition.stated_side or "reliability"
    as_tree = None if style is None else style == _Style.TREE
    picture = picture_of(model, modules, side, as_tree=as_tree, is_file=True, whole=whole)
    write_whole(out, f"{picture.svg}\n".encode())
    show_warnings(warnings)
