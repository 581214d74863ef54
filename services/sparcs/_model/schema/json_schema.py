"""The JSON Schema of a model file, for editors and other tools."""

from typing import Any

from sparcs._model.schema.validate import document_adapter


def model_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **document_adapter().json_schema(),
        "title": "SPARCS model",
    }
