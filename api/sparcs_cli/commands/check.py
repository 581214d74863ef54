"""`sparcs check` and `sparcs schema`."""

import json

import typer

from sparcs_cli import options
from sparcs_cli.messages import show_warnings
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped


def register(app: typer.Typer) -> None:
    app.command("check")(check)
    app.command("schema")(schema)


@grouped
def check(
    files: options.ModelFiles,
    *,
    model_options: ModelOptions,
    as_json: options.Json = False,
) -> None:
    """Validate a model, and summarise it."""
    from sparcs._report.checked import check_document, check_view, with_method_checked
    from sparcs._report.terminal import print_view

    model = model_options.load(*files)
    if as_json:
        print(json.dumps(check_document(model), indent=2))
    else:
        print_view(check_view(with_method_checked(model)))
    show_warnings(model.warnings)


def schema() -> None:
    """Print the JSON Schema of a model file."""
    from sparcs._model.schema.json_schema import model_schema

    print(json.dumps(model_schema(), indent=2))
