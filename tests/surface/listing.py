"""Lists the public surface, a line for each thing that a program may rely on.

Before a release, add its lines to those that are there:

    python -m tests.surface.listing | LC_ALL=C sort -u -o tests/surface/released.txt - \\
        tests/surface/released.txt
"""

import inspect
import tempfile
from contextlib import closing
from typing import get_args

import typer
from pydantic import BaseModel

import sparcs
from sparcs._analyses.kinds import REQUEST_KINDS, request_class
from sparcs._client.fleet import Schedules, Systems
from sparcs_api.app import create_app
from sparcs_cli.main import build_app
from sparcs_jobs.database import open_ledger
from sparcs_jobs.settings import Settings


def surface():
    things = {name: getattr(sparcs, name) for name in sparcs.__all__}
    things |= {"Client.systems": Systems, "Client.schedules": Schedules}
    library = (line for name, thing in things.items() for line in _library(name, thing))
    commands = _commands("sparcs", typer.main.get_command(build_app()))
    jobs = (_fields(f"job {kind}", request_class(kind)) for kind in REQUEST_KINDS)
    settings = (f"SPARCS_{name.upper()}" for name in Settings.model_fields)
    return sorted({*library, *commands, *_routes(), *jobs, *settings})


def _library(name, thing):
    if inspect.isfunction(thing):
        yield f"{name}: {_arguments(thing)}"
    elif inspect.isclass(thing):
        if issubclass(thing, BaseModel):
            yield from (_fields(each.__name__, each) for each in _records(thing))
        own = {
            key: member
            for base in thing.__mro__
            if base.__module__.startswith("sparcs")
            for key, member in vars(base).items()
            if key == "__init__" or not key.startswith(("_", "model_"))
        }
        # Users are handed these, and never build them.
        if thing in (sparcs.Job, sparcs.Posterior, Systems, Schedules):
            del own["__init__"]
        for key, member in own.items():
            arguments = _arguments(member) if inspect.isfunction(member) else ""
            yield f"{name}.{key}: {arguments}".strip()
    else:
        yield f"{name}:"


def _arguments(function):
    """A positional argument is known by its place too."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return " ".join(
        f"{place}={p.name}" if p.kind <= p.POSITIONAL_OR_KEYWORD else p.name
        for place, p in enumerate(given)
    )


def _records(kind):
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        yield kind
        inside = [field.annotation for field in kind.model_fields.values()]
    else:
        inside = get_args(kind)
    for each in inside:
        yield from _records(each)


def _fields(name, record):
    return f"{name}: {' '.join(record.model_fields)}"


def _commands(name, command):
    flags = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
    yield f"{name}: {' '.join(flags)}".strip()
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(data_dir=folder)
        with closing(open_ledger(settings)) as ledger:
            paths = create_app(settings, ledger).openapi()["paths"]
    for path, operations in paths.items():
        for method, operation in operations.items():
            names = " ".join(each["name"] for each in operation.get("parameters", ()))
            yield f"{method.upper()} {path}: {names}".strip()


if __name__ == "__main__":
    print(*surface(), sep="\n")
