"""`sparcs init`."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from sparcs import Fault, InputError
from sparcs_cli.files import write_whole

_STARTER_FILES = ("model.yaml", "tests.csv")


def register(app: typer.Typer) -> None:
    app.command("init")(init)


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
) -> None:
    """Write a commented model and a table of test records to start from."""
    paths = [folder / name for name in _STARTER_FILES]
    if folder.exists() and not folder.is_dir():
        raise InputError(Fault("is a file; give a folder", file=str(folder)))
    if taken := [path for path in paths if path.exists() or path.is_symlink()]:
        cause = "already exists, so nothing was written; give another folder"
        raise InputError(Fault(cause, file=str(path)) for path in taken)
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        write_whole(path, (files("sparcs_cli") / "starter" / path.name).read_bytes())
    model, table = map(str, paths)
    print(f"Next: {shlex.join(['sparcs', 'run', model, '--data', table])} --report report.html")
