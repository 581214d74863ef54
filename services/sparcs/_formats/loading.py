"""Opens model files."""

from os import PathLike
from pathlib import Path

from sparcs._errors import Fault, InputError
from sparcs._formats.text import decode
from sparcs._formats.yaml_model import read_yaml
from sparcs._model.model import Model, build_model


def load(path: str | PathLike[str]) -> Model:
    """Read and check a model file. Raises InputError with every fault."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", file=str(path))) from None
    return build_model(read_yaml(decode(data, str(path)), str(path)))
