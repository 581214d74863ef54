"""Saves a model in another format, whole or not at all."""

import json
import os
import secrets
import shutil
from pathlib import Path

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


def write_whole(path: Path, text: str) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    if path.exists() and not path.is_file():
        path.write_bytes(text.encode())
        return
    target = path.resolve()
    draft = target.with_name(f".sparcs-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(text.encode())
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
