"""A model's drawing and its parts, for a page that has no report round them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sparcs._model.chances import Chance
from sparcs._model.model import Model, definition_of
from sparcs._report.diagram.picture import Picture, picture_of
from sparcs._report.evidence import audit_tables, evidence_tables
from sparcs._report.plant_sections import initiators_table
from sparcs._report.rewording import reworded_parts
from sparcs._report.view import Element
from sparcs._text.measures import worded


class Parts(NamedTuple):
    """`shown` is the word for the value in each box."""

    picture: Picture | None
    shown: str
    tables: list[Element]


def parts_of(model: Model, assessed: Mapping[str, Any]) -> Parts:
    """`assessed` is a result of this model, or is empty. No decision diagram is built."""
    definition, document = definition_of(model), model.to_dict()
    known = assessed.get("overview", {}).get("modules", {})
    modules = {name: Chance(it["reliability"], it["unreliability"]) for name, it in known.items()}
    side = assessed.get("lead_with") or definition.stated_side or "reliability"
    picture = picture_of(model, modules, side) if definition.has_system else None
    shown = worded(picture.side if picture else side, definition.measure)
    if definition.unquantified:
        return Parts(picture, shown, [])
    tables = [*evidence_tables(definition, document), *audit_tables(definition, document)]
    if definition.plant:
        tables.append(initiators_table(definition.plant, document, "Initiators"))
    return Parts(picture, shown, reworded_parts(tables, definition.measure))
