"""The route that checks a model."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict

from sparcs._client.documents import Validation
from sparcs._model.model import Model, definition_of
from sparcs_api.bodies import Body, checked, documented_body

router = APIRouter(prefix="/v1/models", tags=["Models"])


class ModelToValidate(BaseModel):
    model_config = ConfigDict(extra="forbid")

    model: Model


@router.post("/validate", openapi_extra=documented_body(ModelToValidate))
async def validate_model(body: Body) -> Validation:
    """Check a model, and queue nothing. A bad one gets 422, with every fault."""
    return await body.handle(_validation_of)


def _validation_of(fields: dict[str, Any]) -> Validation:
    model = checked(ModelToValidate, fields).model
    return Validation(
        valid=True,
        name=model.name,
        kind=model.kind,
        components=len(definition_of(model).units) if model.kind == "system" else None,
        sha256=model.sha256,
        warnings=model.warnings,
    )
