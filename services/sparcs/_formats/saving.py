"""A model as the text of each format that can be written."""

import json

from sparcs._formats.mef.writer import write_mef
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
