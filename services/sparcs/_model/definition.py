"""A checked model with names, units and priors resolved: what every analysis starts from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._model.block_tests import BlockTests
from sparcs._model.blocks import Block, Not, Standby, walk
from sparcs._model.distributions import Distribution, Prior, Variable
from sparcs._model.evidence.protocol import Counts, Evidence
from sparcs._model.laws.protocol import Law, Regime, Use
from sparcs._model.laws.refusal import cannot_take
from sparcs._model.laws.unquantified import Unquantified
from sparcs._model.phases import Leg, Phase
from sparcs._model.plant import Plant

Side = Literal["reliability", "unreliability"]
# Which bound carries the verdict.
Method = Literal["bayesian", "confidence"]
DEFAULT_CONFIDENCE = 0.95
# The chance of no failure in the mission; of working at its end; or the share of it spent working.
Measure = Literal["reliability", "instant", "availability"]


@dataclass(frozen=True, slots=True)
class Design:
    """What is believed of one kind of part. Only one with `evidence` has a `prior`.

    `test_cost` is for one trial or one mission of testing.
    """

    name: str
    law: Law
    evidence: Evidence | None = None
    prior: Prior | None = None
    has_own_prior: bool = False
    test_cost: float = 1.0

    @property
    def counts(self) -> Counts | None:
        """The evidence as counts, where it comes to that. `belief` is then their posterior."""
        return self.law.counts_in(self.evidence) if self.evidence else None

    @property
    def belief(self) -> Distribution:
        """The distribution of the law's first variable."""
        return self.law.variables[0].distribution

    def believing(self, belief: Distribution) -> "Design":
        return replace(self, law=self.law.believing(belief))


@dataclass(frozen=True, slots=True)
class Unit:
    """One physical part. `exposure` and `age` are as in `Use`. Change it with `replace`."""

    name: str
    design: Design
    exposure: float = 1.0
    age: float = 0.0
    regime: Regime | None = None
    # Its chance holds at the mission time, and says nothing of any other.
    is_mission_only: bool = False
    # Its rate while it waits in a standby block, as a share of its running rate.
    dormancy: float = 0.0
    # Set where this stands for one phase of the unit's life.
    leg: Leg | None = None

    @property
    def law(self) -> Law:
        return self.regime.applied_to(self.design.law) if self.regime else self.design.law

    @property
    def use(self) -> Use:
        return Use(self.exposure, self.age)


@dataclass(frozen=True, slots=True)
class CommonCauseGroup:
    """Units of one design and exposure that can fail together.

    Dirichlet alpha factors are independent gamma variables, which the formulas normalise.
    """

    name: str
    members: tuple[str, ...]
    method: Literal["beta", "mgl", "alpha", "phi"]
    factors: tuple[Variable, ...]
    staggered: bool = False


@dataclass(frozen=True, slots=True)
class Requirement:
    """`side` is the one that the user wrote. With no confidence, it is on the mean.

    One of another form, such as an `mtbf`, is said in `words`, and has the target that it implies.
    """

    reliability: float
    unreliability: float
    confidence: float | None
    side: Side
    mtbf: float | None = None
    words: str | None = None
    b_life: float | None = None
    at_least: float | None = None
    off_mission: bool | None = None


@dataclass(frozen=True, slots=True)
class Definition:
    """Only what the system uses. No order here depends on the order of a mapping's keys.

    `modules` lists each module after those it contains. `units` is sorted by name.
    `mission_time` is in `time_unit`. `report_as` is the side to lead with, if the model says.
    """

    name: str
    system: Block
    modules: Mapping[str, Block]
    units: Mapping[str, Unit]
    common_causes: tuple[CommonCauseGroup, ...] = ()
    mission_time: float | None = None
    time_unit: str | None = None
    prior: Prior = "uniform"
    requirement: Requirement | None = None
    report_as: Side | None = None
    # One on a B-life at another time than the mission's. `requirement` is then None.
    life_requirement: Requirement | None = None
    measure: Measure = "reliability"
    # Of the bounds: the requirement's, or else the model's own, if either is given.
    confidence: float | None = None
    method: Method = "bayesian"
    # Inner modules first, and the system last. Some may have no trials yet.
    block_tests: tuple[BlockTests, ...] = ()
    plant: Plant | None = None
    # Without a system of its own, a plant's `system` works when no watched sequence follows.
    has_system: bool = True
    # Modules or components whose chances are wanted beside the system's.
    tops: tuple[str, ...] = ()
    # With phases, `system` only lists their blocks, each of which counts at its own time.
    phases: tuple[Phase, ...] = ()

    @property
    def stated_side(self) -> Side | None:
        """The side to lead with, where the model shows which its author thinks in."""
        is_on_risk = self.requirement is not None and self.requirement.side == "unreliability"
        return self.report_as or ("unreliability" if is_on_risk else None)

    @property
    def designs(self) -> dict[str, Design]:
        return {unit.design.name: unit.design for unit in self.units.values()}

    @property
    def tested_blocks(self) -> list[BlockTests]:
        """Those with trials. If there are any, no design's own belief is its whole posterior."""
        return [tests for tests in self.block_tests if tests.trials]

    @property
    def variables(self) -> list[Variable]:
        """Those of the units and the common causes, once for each that uses them."""
        drawn = [variable for unit in self.units.values() for variable in unit.law.variables]
        return drawn + [factor for group in self.common_causes for factor in group.factors]

    @property
    def ages(self) -> bool:
        return any(unit.law.ages for unit in self.units.values())

    @property
    def is_repaired(self) -> bool:
        return not all(unit.law.is_monotone for unit in self.units.values())

    @property
    def may_recover(self) -> bool:
        """Whether the system's chance of working can rise with time."""
        return self.has_negation or self.is_repaired

    @property
    def has_negation(self) -> bool:
        """With a `not` block, a part's failure can help the system."""
        return any(isinstance(block, Not) for block in self._all_blocks())

    @property
    def standbys(self) -> list[Standby]:
        return [block for block in self._all_blocks() if isinstance(block, Standby)]

    @property
    def unquantified(self) -> list[str]:
        return [name for name, u in self.units.items() if isinstance(u.design.law, Unquantified)]

    @property
    def required_age(self) -> float:
        """The time at which the requirement is judged, in missions."""
        time = self.life_requirement and self.life_requirement.at_least
        return time / (self.mission_time or 1) if time else 1.0

    def require_a_life(self, path: KeyPath) -> None:
        """Raise InputError unless reliability is known at all times, and can only fall."""
        self.require_all_times("a system's life", path)
        self.require_one_phase("a system's life", path)
        if self.may_recover or self.measure != "reliability":
            cause = "a system that can recover, by repair or through a `not` block, has no one life"
            raise InputError(Fault(cause, path, code="no_system_life"))

    def require_one_phase(self, who: str, path: KeyPath = ("model",)) -> None:
        if self.phases:
            names = [phase.name for phase in self.phases]
            raise InputError(Fault(cannot_take(who, "a mission in phases", names), path))

    def require_all_times(self, who: str, path: KeyPath = ("model",)) -> None:
        """Raise InputError if a unit's chance is known only at the mission time."""
        if names := [unit.name for unit in self.units.values() if unit.is_mission_only]:
            hint = "; load the Open-PSA file with each --mission-time that you need"
            title = "a chance that holds only at the mission time"
            raise InputError(Fault(cannot_take(who, title, names, hint), path))

    def _all_blocks(self) -> Iterator[Block]:
        of_plant = self.plant.blocks if self.plant else ()
        return (
            block for top in (self.system, *of_plant, *self.modules.values()) for block in walk(top)
        )
