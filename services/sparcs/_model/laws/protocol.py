"""What every kind of part can do. `docs/architecture.md` has the recipe for a new one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from sparcs._model.chances import Chance
from sparcs._model.distributions import Constant, Distribution, UpdatedLognormal, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.protocol import Counts, Evidence
from sparcs._model.ops import AT_MEANS, Ops, Value


class Use(NamedTuple):
    """What is asked of a unit: `exposure` demands, or as many missions of running.

    `age` is the missions of running that it is known to have survived already.
    """

    exposure: float
    age: float = 0.0


class Regime(Protocol):
    """How one unit is kept, where that changes its design's law. It is a frozen dataclass."""

    def __hash__(self) -> int: ...

    def applied_to(self, law: "Law") -> "Law": ...


@dataclass(frozen=True, slots=True)
class Law(ABC):
    """A frozen dataclass. Its variables are its fields that are variables, or are in inner laws.

    They are drawn independently, so a joint posterior is written as a function of them.
    """

    # As in "survival cannot take a Weibull life".
    title: ClassVar[str]
    # Any of these keys in a component's entry chooses this law.
    marks: ClassVar[tuple[str, ...]]
    # The type of each key of a design, and of each that a `same_as` unit may have for itself.
    keys: ClassVar[Mapping[str, Any]]
    unit_keys: ClassVar[Mapping[str, Any]] = {}
    # Whether its exposure is time, and whether its chance of working can only fall with that.
    ages: ClassVar[bool] = True
    is_monotone: ClassVar[bool] = True
    # A sentence for the report's list of assumptions.
    assumption: ClassVar[str | None] = None

    @classmethod
    def claims(cls, keys: Mapping[str, Any]) -> bool:
        return not keys.keys().isdisjoint(cls.marks)

    @classmethod
    @abstractmethod
    def read(cls, entry: Entry) -> tuple["Law", Evidence | None]:
        """Return the law that a design's entry gives, and the evidence that it rests on."""

    @classmethod
    def read_regime(cls, entry: Entry, law: "Law") -> Regime | None:
        """Read this class's `unit_keys`, for a unit that has some and whose design has `law`."""
        return None

    @abstractmethod
    def hazard(self, use: Use, ops: Ops) -> Value:
        """Return -ln R at one draw of the variables. The exposure is above 0."""

    def chances(self, use: Use, ops: Ops) -> Chance[Value]:
        return ops.surviving(self.hazard(use, ops) if use.exposure else 0.0)

    def mean_chance(self, use: Use) -> Chance:
        """Return the value at the variables' means. With evidence, give the posterior mean."""
        return self.chances(use, AT_MEANS)

    def averaged_over(self, belief: UpdatedLognormal, use: Use) -> Chance:
        """Return the posterior mean of a law whose one variable has this belief."""
        from sparcs._model.array_ops import ArrayOps

        def at(values: Value) -> Chance[Value]:
            return self.chances(use, ArrayOps({self.variables[0].name: values}))

        return Chance(belief.mean_of(lambda x: at(x).works), belief.mean_of(lambda x: at(x).fails))

    def mean_hazard(self, use: Use) -> float:
        """Return -ln R for `mean_chance`."""
        return self.mean_chance(use).hazard

    def counts_in(self, evidence: Evidence) -> Counts | None:
        """Return the counts of which the first variable is the posterior, if there are any."""
        return evidence if isinstance(evidence, Counts) else None

    def as_observed(self, evidence: Evidence) -> "Law":
        """Return the law of most likelihood, which owes nothing to a prior."""
        if not isinstance(evidence, Counts):
            raise NotImplementedError(f"{self.title} must say what its {evidence.words} show")
        return self.believing(Constant(evidence.observed()))

    def parameters(self, ops: Ops, mission: float | None) -> dict[str, Value]:
        """Return its parameters at one draw, by a user's names and in the unit of `mission`."""
        return {}

    def role_of(self, variable: Variable, mission: float, unit: float) -> tuple[object, float]:
        """Return what a variable stands for, and a factor that frees it of its model's clock.

        `unit` is the model's unit of time in another's. Two models share a variable's draws if
        they agree on its name, its role and its distribution times the factor.
        """
        return self, 1.0

    @property
    def variables(self) -> tuple[Variable, ...]:
        found: tuple[Variable, ...] = ()
        for _, part in self._fields():
            if isinstance(part, Variable):
                found += (part,)
            elif isinstance(part, Law):
                found += part.variables
        return found

    @property
    def is_fixed(self) -> bool:
        return all(variable.is_fixed for variable in self.variables)

    def believing(self, distribution: Distribution) -> Self:
        """Return the law with this distribution for its first variable."""
        name, part = next(each for each in self._fields() if isinstance(each[1], Variable | Law))
        new: Any = (
            part.believing(distribution)
            if isinstance(part, Law)
            else replace(part, distribution=distribution)
        )
        return replace(self, **{name: new})

    def _fields(self) -> list[tuple[str, Any]]:
        names: tuple[str, ...] = self.__match_args__
        return [(name, getattr(self, name)) for name in names]
