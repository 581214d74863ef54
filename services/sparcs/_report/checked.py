"""What is said of a model that passed every check."""

from typing import Any

from sparcs._confidence.scope import require_method
from sparcs._errors import code_of
from sparcs._model.model import Model, definition_of, responsive_of
from sparcs._report.model_facts import summary_of
from sparcs._report.view import Table, View


def with_method_checked(model: Model) -> Model:
    """Raise InputError if the model asks for a confidence bound that no run could give it."""
    if model.kind == "system":
        require_method(definition_of(model), ())
    return model


def check_document(model: Model) -> dict[str, Any]:
    with_method_checked(model)
    return {
        "valid": True,
        "name": model.name,
        "kind": model.kind,
        "components": len(definition_of(model).units) if model.kind == "system" else None,
        "sha256": model.sha256,
        "warnings": model.warnings,
        "warning_codes": [code_of(each) for each in model.warnings],
    }


def check_view(model: Model) -> View:
    is_system = model.kind == "system"
    facts = summary_of(definition_of(model)) if is_system else responsive_of(model).summary()
    return View(model.name, f"{model.name} is valid.", [Table("model", "", ["", ""], facts)])
