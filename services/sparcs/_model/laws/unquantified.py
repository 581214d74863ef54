"""A part of which nothing is known yet. Only the structure around it can be analysed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

from sparcs._errors import Fault, InputError
from sparcs._model.entry import Entry
from sparcs._model.laws.protocol import Law, Use
from sparcs._model.ops import Ops
from sparcs._model.scalars import Flag

WAY_OUT = "; give it a value or test records. Until then, exact --cuts or --paths lists the sets"


@dataclass(frozen=True, slots=True)
class Unquantified(Law):
    title = "a part with no probability"
    marks = ("unquantified",)
    keys: ClassVar[Mapping[str, Any]] = {"unquantified": Flag}
    ages = False

    name: str

    @classmethod
    def read(cls, entry: Entry) -> tuple["Unquantified", None]:
        if not entry.keys["unquantified"]:
            entry.refuse("can only be true; give the part's value in its place", "unquantified")
        return cls(entry.name), None

    def hazard(self, use: Use, ops: Ops) -> NoReturn:
        raise InputError(Fault(f"{self.name} has no probability{WAY_OUT}", code="unsupported_law"))
