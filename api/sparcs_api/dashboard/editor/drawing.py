from typing import Any

from sparcs._errors import KeyPath
from sparcs_api.dashboard.editor.step import Step


def drawing_of(document: dict[str, Any], selection: KeyPath, step: Step) -> str:
    return ""
