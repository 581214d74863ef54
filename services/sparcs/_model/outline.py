"""A system's model that may leave its counts to records which are still to come."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, Self

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from sparcs._errors import InputError
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.rows import Records, Row
from sparcs._model.faults import suggestion
from sparcs._model.model import Model, UntestedError, build_model, definition_of, sha256_of
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.owners import Owners
from sparcs._model.resolve.plant import settle_unit
from sparcs._model.resolve.pooling import Pool
from sparcs._model.schema.validate import check_outline, check_shape
from sparcs._model.source import Source

_MOST_SLIPS_SOUGHT = 50


class Outline:
    """The constructor trusts its document, as one that was stored. `checked` takes any."""

    def __init__(self, source: Source) -> None:
        self._source, self._shaped = source, check_shape(source.document)
        self.document: dict[str, Any] = self._shaped.document
        self.owners = Owners(self.document, self._shaped.mentions)

    @classmethod
    def checked(cls, source: Source) -> Self:
        """Raise InputError for every fault that no records could cure."""
        try:
            is_system = check_outline(source.document).get("kind", "system") == "system"
            outline = cls(source) if is_system else None
        except InputError as error:
            raise InputError(source.placed(error.faults)) from None
        if outline is None:
            definition_of(build_model(source))
        assert outline is not None
        outline.untested([])
        return outline

    @property
    def sha256(self) -> str:
        return sha256_of(self.document)

    @cached_property
    def clock(self) -> Clock:
        context = Context(self._shaped, Pool(self._shaped, Records()))
        settle_unit(context)
        return Clock(context.mission_time, context.time_unit)

    def clock_of(self, name: str) -> Clock:
        """An initiator's exposure is a time that needs no mission."""
        return self.clock._replace(mission=1.0) if self.owners.is_initiator(name) else self.clock

    def model(self, rows: list[Row], name: str, *, doubts_slips: bool = False) -> Model:
        """Return the model with the rows added, called `name` unless it has a name of its own.

        Raises UntestedError if it only lacks records. With `doubts_slips`, a name with none that
        is like an unused one is refused as a slip.
        """
        awaited = self.owners.names - self._slips() if doubts_slips else None
        shaped = replace(self._shaped, document={"name": name, **self.document})
        # That records add to the counts is the rule here, and no cause for a warning.
        return build_model(self._source, Records(rows, awaited=awaited, are_noted=False), shaped)

    def untested(self, rows: list[Row]) -> list[str]:
        """Return the designs that need more records than these. Raises InputError for faults."""
        try:
            self.model(rows, "system")
        except UntestedError as error:
            return error.designs
        return []

    def _slips(self) -> set[str]:
        listed = {*self.document.get("components", ()), *self.document.get("modules", ())}
        unused = sorted(listed.difference(self._shaped.mentions))
        unlisted = islice(sorted(self.owners.names - listed), _MOST_SLIPS_SOUGHT)
        return {name for name in unlisted if suggestion(name, unused)}

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def checked(value: "Outline | Model | Mapping[str, Any]") -> Outline:
            if isinstance(value, Outline):
                return value
            return cls.checked(Source(value.to_dict() if isinstance(value, Model) else value))

        return core_schema.no_info_plain_validator_function(checked)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return Model.__get_pydantic_json_schema__(schema, handler)["anyOf"][0]
