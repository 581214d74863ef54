"""What the editor's script sends with each step."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from sparcs_api.bodies import checked
from sparcs_api.dashboard.forms import Form
from sparcs_api.strict_json import read_object

# A block's chance of working and of failing, and its share of the risk if it has one.
Value = tuple[float, float, float | None]
# The system's value goes by its place, as that of any group with no name does.
WHOLE = '["system"]'


class Step(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    text: str = ""
    selection: tuple[int | str, ...] = Field(default=(), max_length=1000)
    # A name to select, in place of `selection`.
    find: str = ""
    change: str = ""
    fields: dict[str, str] = {}
    # The system that is being revised, and the new name of each part of it that was renamed.
    system: str = ""
    renames: dict[str, str] = {}
    # With a ticket the text is checked and assessed. The jobs of a `spent` one are not wanted.
    ticket: str = Field(default="", max_length=64)
    spent: list[str] = Field(default=[], max_length=20)
    values: dict[str, Value] = {}
    side: Literal["reliability", "unreliability"] = "reliability"
    measure: Literal["reliability", "availability", "instant"] = "reliability"
    # With none, the model chooses.
    view: Literal["", "blocks", "tree"] = ""
    # Only the values are new, so only the diagram is wanted.
    is_redrawing: bool = False
    width: int = Field(default=760, ge=200, le=4000)

    @classmethod
    def of(cls, form: Form) -> "Step":
        return checked(cls, read_object(form.text("step").encode(errors="replace")))
