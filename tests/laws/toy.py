"""A law that the product knows nothing of: R = exp(-(wear * t) ** 2 - shock)."""

from dataclasses import dataclass, replace
from typing import ClassVar

from sparcs._model.distributions import Variable
from sparcs._model.fields import Positive
from sparcs._model.laws.protocol import Law
from sparcs._model.value_entries import ValueEntry


@dataclass(frozen=True)
class Loaded:
    factor: float

    def applied_to(self, law):
        return replace(law, mission=law.mission * self.factor)


@dataclass(frozen=True)
class Toy(Law):
    title = "a toy"
    marks = ("wear",)
    keys: ClassVar = {"wear": ValueEntry, "shock": ValueEntry}
    unit_keys: ClassVar = {"load": Positive}
    assumption = "A toy wears out."

    wear: Variable
    shock: Variable
    mission: float

    @classmethod
    def read(cls, entry):
        wear, shock = entry.variable("wear", "rate"), entry.variable("shock", "number", "shock")
        return cls(wear, shock, entry.mission("wear")), None

    @classmethod
    def read_regime(cls, entry, law):
        if not isinstance(law, cls):
            entry.refuse("is for toys", "load")
        return Loaded(entry.keys["load"])

    def hazard(self, use, ops):
        worn = ops.value(self.wear) * (self.mission * use.exposure)
        return worn * worn + ops.value(self.shock)
