"""The entry point: gathers the commands, and turns errors into messages and exit statuses."""

import atexit
import errno
import gc
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from io import FileIO, TextIOWrapper
from pkgutil import iter_modules
from stat import S_ISFIFO
from typing import Annotated, Any

import typer

from sparcs import InputError, SparcsError, __version__
from sparcs_cli import commands
from sparcs_cli.help_layout import arranged
from sparcs_cli.messages import BAD_INPUT, FAILED, show_error, show_faults

_MODULES = tuple(module.name for module in iter_modules(commands.__path__))
_LONG_LIVED = ("serve", "worker", "demo")
_OBJECTS_BETWEEN_COLLECTIONS = 300_000


class _Pipe(FileIO):
    """Drops what its reader no longer wants, as `head` does not, so files still get written."""

    def write(self, data: Any) -> int:
        left = memoryview(data)
        try:
            while left:
                left = left[super().write(left) :]
        except OSError as error:
            # Windows reports a pipe without a reader as an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
        return len(data)


def build_app(modules: Iterable[str] = _MODULES) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for module in modules:
        import_module(f"{commands.__name__}.{module}").register(app)
    return app


def main() -> None:
    _spare_the_start(sys.argv[1:])
    for name in ("stdout", "stderr"):
        with suppress(AttributeError, OSError):
            if S_ISFIFO(os.fstat((stream := getattr(sys, name)).fileno()).st_mode):
                # A buffer above it would send a line again if Ctrl-C came as `write` returned.
                pipe = _Pipe(stream.fileno(), "w", closefd=False)
                text = TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
                setattr(sys, name, text)
    if isinstance(sys.stdout, TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _command_for(sys.argv[1:])(prog_name="sparcs")
    except InputError as error:
        show_faults(error.faults)
        sys.exit(BAD_INPUT)
    except Exception as error:
        if os.environ.get("SPARCS_DEBUG"):
            raise
        show_error(_explained(error))
        sys.exit(FAILED)


def _spare_the_start(words: list[str]) -> None:
    """Settings of the whole process, which a command may choose and a library may not."""
    # Idle BLAS threads spin, and no matrix here is large enough to need them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # To look for plug-ins, Pydantic reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # What imports make is never garbage, and at the exit nothing needs collecting.
    atexit.register(gc.freeze)
    if words and words[0] not in _LONG_LIVED:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _command_for(words: list[str]) -> Any:
    """Build only the command that is asked for, unless help may be shown."""
    if len(words) > 1 and words[0] in _MODULES and "--help" not in words:
        return typer.main.get_command(build_app(words[:1]))
    return arranged(build_app())


def _explained(error: Exception) -> str:
    if isinstance(error, SparcsError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    return (
        f"a fault in SPARCS itself ({type(error).__name__}: {error}). "
        "Set SPARCS_DEBUG=1 to see where, and please report it."
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sparcs {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the release."),
    ] = False,
) -> None:
    """How reliable is the system, how sure are we, and what should we test next?

    Exit status: 0 done, 1 failed, 2 bad input, 3 requirement missed or too close to call.
    """
