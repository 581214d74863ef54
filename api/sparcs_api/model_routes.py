"""The routes that check and describe a model."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict

from sparcs import Model
from sparcs._inner import check_document, model_schema
from sparcs._wire.jobs import Validation
from sparcs_api.bodies import Body, checked, documented_body

router = APIRouter(prefix="/v1/models", tags=["Models"])


class ModelToValidate(BaseModel):
    model_config = ConfigDict(extra="forbid")

    model: Model


@router.post("/validate", openapi_extra=documented_body(ModelToValidate))
async def validate_model(body: Body) -> Validation:
    """Check a model, and queue nothing. A bad one gets 422, with every fault."""
    return await body.handle(_validation_of)


@router.get("/schema")
def get_model_schema() -> dict[str, Any]:
    """Give the JSON Schema of a model file, for editors and other tools."""
    return model_schema()


def _validation_of(fields: dict[str, Any]) -> Validation:
    return Validation(**check_document(checked(ModelToValidate, fields).model))
