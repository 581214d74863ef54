"""A model as the text of each format that can be written."""

import json
import warnings
from pathlib import Path

from sparcs._errors import Fault, InputError
from sparcs._files import replacing
from sparcs._formats.files import FilePath
from sparcs._formats.mef.writer import caveats_of_mef, write_mef
from sparcs._formats.yaml_writer import write_yaml
from sparcs._model.model import Model

FORMAT_OF_SUFFIX = {
    ".yaml": "yaml",
    ".yml": "yaml",
    ".json": "json",
    ".xml": "mef",
    ".mef": "mef",
    ".opsa": "mef",
}


def text_of(model: Model, format_name: str) -> str:
    if format_name == "mef":
        return write_mef(model)
    if format_name == "json":
        return json.dumps(model.to_dict(), indent=2, ensure_ascii=False) + "\n"
    return write_yaml(model.to_dict())


def save(model: Model, path: FilePath, format_name: str | None) -> None:
    chosen = format_name or FORMAT_OF_SUFFIX.get(Path(path).suffix.lower())
    if chosen is None or chosen not in FORMAT_OF_SUFFIX.values():
        cause = "needs a name that ends in .yaml, .json or .xml, or a format of yaml, json or mef"
        raise InputError(Fault(cause, file=str(path)))
    content = text_of(model, chosen).encode()
    with replacing(Path(path)) as stream:
        stream.write(content)
    for caveat in caveats_of_mef(model) if chosen == "mef" else ():
        warnings.warn(caveat, stacklevel=3)
