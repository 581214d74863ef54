"""The checked model that users hold."""

import hashlib
import json
import os
from collections.abc import Mapping
from itertools import chain, repeat
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from sparcs import _on_demand
from sparcs._collector import collector_paused
from sparcs._errors import Coded, Fault, InputError, code_of
from sparcs._model.definition import Definition
from sparcs._model.evidence.rows import Records
from sparcs._model.resolve.model import resolve
from sparcs._model.resolve.pooling import Pool
from sparcs._model.schema.validate import (
    Shaped,
    check_outline,
    check_shape,
    counts_in_doubt,
    document_adapter,
)
from sparcs._model.source import Source

if TYPE_CHECKING:
    from sparcs._model.posterior import Posterior
    from sparcs._model.responsive import ResponsiveSystem

_UNSAID = ("notes", "note_codes")
_RESPONSIVE_SCHEMA = {
    "type": "object",
    "description": "A system that moves spares to where they are needed.",
    "properties": {"kind": {"const": "responsive"}},
    "required": ["kind"],
}


class UntestedError(InputError):
    """The model is sound, but these designs cannot do without the records that are awaited."""

    def __init__(self, designs: list[str]) -> None:
        self.designs = designs
        cause = "has no test records yet, or too few for its prior"
        super().__init__(Fault(cause, ("components", it), code="untested") for it in designs)


class Model:
    """A checked, read-only model. Build one from the keys of a model file, or use `sparcs.load`.

    Keywords replace the same keys of `document`, which may be another model. Raises InputError
    with every fault.

    Example:
        >>> pumps = sparcs.Model(
        ...     name="pumps",
        ...     system={"parallel": ["main", "spare"]},
        ...     components={"main": {"trials": 240, "failures": 2}, "spare": {"same_as": "main"}},
        ... )
        >>> pumps.name, pumps.kind, pumps.warnings
        ('pumps', 'system', [])
        >>> sparcs.Model(pumps.to_dict()).sha256 == pumps.sha256
        True
        >>> sparcs.Model(pumps, prior="jeffreys") == pumps
        False
    """

    __slots__ = ("_json", "_resolved", "_warnings")

    _json: str
    _resolved: "Definition | ResponsiveSystem"
    _warnings: tuple[str, ...]

    def __init__(self, document: "Mapping[str, Any] | Model | None" = None, /, **keys: Any) -> None:
        given = document.to_dict() if isinstance(document, Model) else document
        self._read(Source({**check_outline({} if given is None else given), **keys}), Records())

    def _read(self, source: Source, records: Records, shaped: Shaped | None = None) -> None:
        """`shaped` is the source's document, if its shape has been checked already."""
        pool, faults = None, list(source.faults)
        try:
            if _is_responsive(check_outline(source.document) if shaped is None else {}):
                document, self._resolved, warnings = _responsive(source.document, records)
            else:
                shaped = shaped or check_shape(source.document)
                pool = Pool(shaped, records)
                self._resolved, warnings = resolve(shaped, pool)
                document = pool.completed(shaped.document)
        except InputError as error:
            faults += (pool.placed(fault) if pool else fault for fault in error.faults)
        of_records = pool.faults if pool else records.faults
        if faults or of_records:
            in_order = sorted(of_records, key=lambda fault: (fault.file or "", fault.line or 0))
            raise InputError([*in_order, *source.placed(faults)])
        if pool and pool.waiting:
            raise UntestedError(pool.waiting)
        if doubts := list(counts_in_doubt(source.document)):
            document = document | {"notes": [*document.get("notes", ()), *doubts]}
        listed = chain(document.get("note_codes", ()), repeat("note"))
        notes = [Coded(code_of(it, next(listed)), it) for it in document.get("notes", ())]
        if any(note.code != "note" for note in notes):
            document = document | {"note_codes": [note.code for note in notes]}
        self._json = json.dumps(document)
        self._warnings = (*notes, *warnings)

    @property
    def name(self) -> str:
        """The `name` in the model, or a default."""
        return self._resolved.name

    @property
    def kind(self) -> Literal["system", "responsive"]:
        """Which kind of result `assess` gives: an `Assessment` or a `ResponsiveResult`."""
        return "system" if isinstance(self._resolved, Definition) else "responsive"

    @property
    def warnings(self) -> list[str]:
        """What is allowed but may not be meant. Each result repeats these."""
        return list(self._warnings)

    @property
    def sha256(self) -> str:
        """A hash of what the model says. Layout, comments, notes and key order do not count."""
        return sha256_of(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """Return the model as new JSON data, from which `Model` builds an equal one."""
        document: dict[str, Any] = json.loads(self._json)
        return document

    def with_evidence(self, data: Any, **options: Any) -> "Model":
        """Return a new model with these test records added to this one's.

        `data` is as in `sparcs.load`: a table's path, several paths, a data frame, or rows as
        mappings. So are `columns`, `component` and `skip_unknown`. Raises InputError for records
        that the model cannot take.

        Example:
            >>> pump = sparcs.Model(system="p", components={"p": {"trials": 90, "failures": 1}})
            >>> tested = pump.with_evidence([{"component": "p", "trials": 10, "failures": 0}])
            >>> tested.to_dict()["components"]
            {'p': {'trials': 100, 'failures': 1}}
        """
        if options:
            return _on_demand.load(self, data=data, **options)
        with collector_paused():
            return with_records(self, _on_demand.evidence_from(data))

    def posterior(self, component: str) -> "Posterior":
        """Return what the model believes of one component, given its prior and its evidence.

        Example:
            >>> lock = sparcs.load("examples/gear.yaml").posterior("lock")
            >>> round(lock.quantile(0.95, "unreliability"), 5)
            0.00158
        """
        from sparcs._model.posterior import Posterior

        return Posterior(definition_of(self), component)

    def save(
        self, path: str | os.PathLike[str], *, format: Literal["yaml", "json", "mef"] | None = None
    ) -> None:
        """Write the model, with all its evidence, so that `load` reads it again.

        The format is by default that of the name: `.yaml`, `.json`, or `.xml` for Open-PSA. A file
        is replaced in one step. Raises InputError if the format cannot hold the model.

        Example:
            >>> lem = sparcs.load("examples/lem.yaml")
            >>> lem.save("lem.json")
            >>> sparcs.load("lem.json") == lem
            True
        """
        _on_demand.save(self, path, format)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.sha256 == other.sha256

    def __hash__(self) -> int:
        return hash(self.sha256)

    def __repr__(self) -> str:
        if isinstance(self._resolved, Definition):
            return f"<Model {self.name!r}: {len(self._resolved.units):,} components>"
        return f"<Model {self.name!r}: responsive>"

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: value if isinstance(value, Model) else build_model(Source(value)),
            serialization=core_schema.plain_serializer_function_ser_schema(cls.to_dict),
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, _: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return {"anyOf": [handler(document_adapter().core_schema), dict(_RESPONSIVE_SCHEMA)]}


def sha256_of(document: Mapping[str, Any]) -> str:
    said = {key: value for key, value in document.items() if key not in _UNSAID}
    return hashlib.sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()


def build_model(
    source: Source, records: Records | None = None, shaped: Shaped | None = None
) -> Model:
    """Check what a reader found and add the records, or raise InputError with every fault."""
    model = Model.__new__(Model)
    model._read(source, Records() if records is None else records, shaped)
    return model


def with_records(model: Model, records: Records) -> Model:
    """Add records to a model, whose shape needs no second check."""
    document = model.to_dict()
    shaped = Shaped(document, []) if model.kind == "system" else None
    return build_model(Source(document), records, shaped)


def definition_of(model: Model) -> Definition:
    if not isinstance(model._resolved, Definition):
        raise InputError(f"{model.name} is a responsive system, which only `run` can analyse")
    return model._resolved


def responsive_of(model: Model) -> "ResponsiveSystem":
    if isinstance(model._resolved, Definition):
        raise InputError(f"{model.name} is not a responsive system")
    return model._resolved


def _with_blocks(model: Model) -> Model:
    definition_of(model)
    return model


# For a request's field, where a responsive system has no meaning.
SystemModel = Annotated[Model, AfterValidator(_with_blocks)]


def _is_responsive(document: Mapping[str, Any]) -> bool:
    kind = str(document.get("kind", "system")).lower()
    if kind not in ("system", "responsive"):
        raise InputError(Fault("must be 'responsive', or left out", ("kind",)))
    return bool(kind == "responsive")


def _responsive(
    document: Mapping[str, Any], records: Records
) -> tuple[dict[str, Any], "Definition | ResponsiveSystem", list[str]]:
    from sparcs._model.responsive import check_responsive

    if records.rows:
        raise InputError(Fault("a responsive system has no components", ("kind",)))
    return *check_responsive(document), []
