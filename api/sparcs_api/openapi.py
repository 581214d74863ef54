"""The OpenAPI document.

Routes read their bodies themselves, off the event loop, so FastAPI cannot see their shapes. A route
names them with a placeholder instead, and `describe` puts the schemas in.
"""

from collections.abc import Iterable, Iterator
from http import HTTPStatus
from pkgutil import resolve_name
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from sparcs._inner import REQUEST_KINDS, RESULT_KINDS
from sparcs_api.gate import PROBES
from sparcs_api.problems import MEDIA_TYPE

_SCHEMAS = "#/components/schemas/"
_PLACEHOLDER = "x-shapes"
_PROBLEM = "sparcs_api.problems:Problem"
_QUEUE_OPTIONS = "sparcs_api.submission:QueueOptions"

_Shape = tuple[str, JsonSchemaMode]


def any_of(class_names: Iterable[str], mode: JsonSchemaMode = "validation") -> dict[str, Any]:
    """Stand for the schema of any of these pydantic classes, each named as `module:Class`."""
    return {_PLACEHOLDER: [[name, mode] for name in class_names]}


ANY_JOB = any_of(REQUEST_KINDS.values())
ANY_RESULT = any_of(RESULT_KINDS.values(), "serialization")


def json_body(schema: dict[str, Any], example: object = None) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that reads a JSON body."""
    media = {"schema": schema} if example is None else {"schema": schema, "example": example}
    return {"requestBody": {"required": True, "content": {"application/json": media}}}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Return the `responses` of a route that may refuse with these statuses."""
    return {
        status: {
            "description": HTTPStatus(status).phrase,
            "content": {MEDIA_TYPE: {"schema": any_of([_PROBLEM])}},
        }
        for status in statuses
    }


def describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    for path, operations in document["paths"].items():
        for operation in operations.values():
            _add_common_answers(path, operation)
    schemas = document["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    _fill_placeholders(document["paths"], schemas)
    document["components"]["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}
    return document


def _add_common_answers(path: str, operation: dict[str, Any]) -> None:
    statuses = [403]
    if path in PROBES:
        operation["security"] = []
    else:
        statuses += [401, 422, 429, 503]
    if "{" in path:
        statuses += [404]
    if "requestBody" in operation:
        statuses += [413, 415]
    common = {str(status): answer for status, answer in refusals(*statuses).items()}
    operation["responses"] = dict(sorted({**operation["responses"], **common}.items()))


def _fill_placeholders(paths: dict[str, Any], schemas: dict[str, Any]) -> None:
    holders = list(_with_key(_PLACEHOLDER, paths))
    shapes = {(name, mode) for holder in holders for name, mode in holder[_PLACEHOLDER]}
    references = _define(sorted(shapes), schemas)
    for holder in holders:
        found = [references[name, mode] for name, mode in holder.pop(_PLACEHOLDER)]
        holder.update(found[0] if len(found) == 1 else {"anyOf": found})

    queue_options = resolve_name(_QUEUE_OPTIONS).model_json_schema()["properties"]
    for kind, name in REQUEST_KINDS.items():
        schema = schemas[references[name, "validation"]["$ref"].removeprefix(_SCHEMAS)]
        schema["properties"] |= queue_options
        if kind != "run":
            schema["required"] = ["kind", *schema.get("required", ())]


def _define(shapes: list[_Shape], schemas: dict[str, Any]) -> dict[_Shape, dict[str, Any]]:
    """Add the shapes' definitions to `schemas`, and return a reference to each."""
    classes = [(resolve_name(name), mode) for name, mode in shapes]
    references, defined = models_json_schema(classes, ref_template=_SCHEMAS + "{model}")
    definitions = defined["$defs"]
    # FastAPI named its own schemas apart from these, so one name may mean two things.
    renamed = {name: f"{name}-Body" for name in definitions if name in schemas}
    for reference in _with_key("$ref", [definitions, list(references.values())]):
        name = reference["$ref"].removeprefix(_SCHEMAS)
        reference["$ref"] = _SCHEMAS + renamed.get(name, name)
    schemas |= {renamed.get(name, name): schema for name, schema in definitions.items()}
    return {shape: references[key] for shape, key in zip(shapes, classes, strict=True)}


def _with_key(key: str, data: object) -> Iterator[dict[str, Any]]:
    """Yield each mapping inside `data` that has the key."""
    if isinstance(data, dict):
        if key in data:
            yield data
        data = list(data.values())
    if isinstance(data, list):
        for item in data:
            yield from _with_key(key, item)
