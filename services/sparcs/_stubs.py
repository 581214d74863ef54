"""Modules whose names are listed in a stub, and each load on first use."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def loader_of(file: str) -> Callable[[str], object]:
    """Return a `__getattr__` for the module in this file. Its stub holds only imports."""
    stub = Path(file).with_suffix(".pyi")
    lines = (line for line in ast.parse(stub.read_bytes()).body if isinstance(line, ast.ImportFrom))
    homes = {alias.name: str(line.module) for line in lines for alias in line.names}

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"{name} is not listed in {stub.name}")
        return getattr(import_module(homes[name]), name)

    return load
