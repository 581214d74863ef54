"""All that the service packages may use of the library's inside. `_inner.pyi` lists the names.

Each loads on first use, so that the API process loads no Numba and a worker no Matplotlib.
"""

import ast
from importlib import import_module
from pathlib import Path

_HOMES = {
    alias.name: line.module
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    for alias in line.names
}


def __getattr__(name):
    if name not in _HOMES:
        raise AttributeError(f"{name} is not in the inner interface; list it in _inner.pyi")
    return getattr(import_module(_HOMES[name]), name)
