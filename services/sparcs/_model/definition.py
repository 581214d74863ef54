"""A checked model with names, units and priors resolved: what every analysis starts from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from sparcs._model.blocks import Block, Not, Standby, walk
from sparcs._model.distributions import Beta, Gamma, Variable

Side = Literal["reliability", "unreliability"]
Measure = Literal["unreliability", "reliability", "failure_rate", "mtbf"]
NamedPrior = Literal["uniform", "jeffreys", "classical", "fiducial"]
# A beta prior is on the failure probability; a gamma prior is on the rate per mission.
Prior = NamedPrior | Beta | Gamma


@dataclass(frozen=True, slots=True)
class PassFailTests:
    trials: int
    failures: int


@dataclass(frozen=True, slots=True)
class TimedTests:
    """`missions` is the time on test over the mission time."""

    missions: float
    failures: int


Evidence = PassFailTests | TimedTests


@dataclass(frozen=True, slots=True)
class Design:
    """What is believed of one kind of part. With x the variable's draw:

    | measure       | meaning                                 |
    | unreliability | chance of failing one demand, min(x, 1) |
    | reliability   | chance of passing one demand, min(x, 1) |
    | failure_rate  | rate per mission is scale * x           |
    | mtbf          | rate per mission is scale / x           |

    Pass/fail counts give an `unreliability` and timed counts a `failure_rate` of scale 1; only
    they have `evidence` and `prior`. `test_cost` is for one trial or one mission of testing.
    """

    name: str
    measure: Measure
    variable: Variable
    scale: float = 1.0
    evidence: Evidence | None = None
    prior: Prior | None = None
    has_own_prior: bool = False
    test_cost: float = 1.0

    @property
    def is_timed(self) -> bool:
        return self.measure in ("failure_rate", "mtbf")


@dataclass(frozen=True, slots=True)
class Unit:
    """One physical part. `exposure` is its demands, or its operating time in missions.

    Its reliability is p ** exposure, or exp(-rate per mission * exposure).
    """

    name: str
    design: Design
    exposure: float = 1.0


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
    """`side` is the one that the user wrote. With no confidence, it is on the mean."""

    reliability: float
    unreliability: float
    confidence: float | None
    side: Side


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

    @property
    def designs(self) -> dict[str, Design]:
        return {unit.design.name: unit.design for unit in self.units.values()}

    @property
    def has_negation(self) -> bool:
        """With a `not` block, a part's failure can help the system."""
        return any(isinstance(block, Not) for block in self._all_blocks())

    @property
    def standbys(self) -> list[Standby]:
        return [block for block in self._all_blocks() if isinstance(block, Standby)]

    def _all_blocks(self) -> Iterator[Block]:
        return (block for top in (self.system, *self.modules.values()) for block in walk(top))
