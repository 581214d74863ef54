"""The result of `advise`."""

from typing import Literal

from pydantic import Field

from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.estimation.records import Bound, Estimate, Interval, Provenance, Verdict
from sparcs._analyses.result import Record, Result
from sparcs._model.definition import Measure


class Driver(Record):
    """One design or parameter, with the `units` that use it.

    `share` is its first-order share of the variance of system reliability. `unreliability_share`
    is the part of the mean unreliability that would go if those units never failed; a common-cause
    factor has none.
    """

    component: str
    share: float
    unreliability_share: float | None
    units: int


class Test(Record):
    """Further tests of one design, module or `system`: pass/fail `trials`, or `missions` of time.

    `test_time` is those missions in the model's time unit. `gain_per_cost` is the rise in today's
    bound from the first trial or mission, if it passes, over its cost.
    """

    __test__ = False

    component: str
    trials: int | None = None
    missions: float | None = None
    test_time: float | None = None
    cost: float
    chance_of_passing: float
    gain_per_cost: float


class Standing(Record):
    """The assessment of a changed model: `run` with that change and seed gives the `digest`."""

    bound: Bound
    mean: Estimate
    requirement: Verdict | None
    trials: int
    digest: str


class Limit(Standing):
    """The system if every component that can be tested never failed, and what holds it there."""

    components: list[str]


class Choice(Record):
    """The cost of the cheapest plan that tests these `blocks` whole, and the other parts alone.

    It is None if no such plan was found at up to twenty times the cost of the best before it.
    """

    blocks: list[str]
    cost: float | None


class Plan(Record):
    """What the advice's `tests` achieve.

    | outcome     | meaning                                              |
    | meets       | they meet the requirement, if they pass              |
    | budget      | they give the best bound found within the budget     |
    | not_needed  | the requirement is met today, and there are no tests |
    | unreachable | no tests meet the requirement: see `limit`           |
    | not_found   | the search found none, and yet some may exist        |

    `if_passed` is a fresh assessment with the tests added. Both chances are under today's
    evidence; `chance_met` allows for failures, and has a 95% Monte Carlo interval. With
    `not_needed`, `if_passed` is the longer run that met it, if today's was too short. A
    system with a `not` block has no `limit`.

    The tests pass if they have `allowed_failures` at most. `if_worst` is the assessment with that
    many, placed as `worst_failures` says. `chance_of_passing` is the posterior's, and
    `chance_of_passing_as_observed` takes the observed failure rates as true. With one kind of
    trial, `unreliability_to_pass` is the true risk in a trial that passes nine plans in ten.
    `tests_alone_miss` says that the observed rates miss the requirement, whatever the prior.
    """

    outcome: Literal["meets", "budget", "not_needed", "unreachable", "not_found"]
    cost: float = 0.0
    budget: float | None = None
    if_passed: Standing | None = None
    chance_all_pass: float | None = None
    chance_met: float | None = None
    chance_met_interval: Interval | None = None
    limit: Limit | None = None
    allowed_failures: int = 0
    worst_failures: dict[str, int] = Field(default={})
    if_worst: Standing | None = None
    chance_of_passing: float | None = None
    chance_of_passing_as_observed: float | None = None
    unreliability_to_pass: float | None = None
    tests_alone_miss: bool = False
    choices: list[Choice] = Field(default=[])


class LongestInterval(Record):
    """The longest proof-test intervals that meet the requirement: today's, times one `factor`.

    `intervals` has each unit's, in the model's time unit, and `interval` is the longest of them.
    `standing` is a fresh assessment with them. With `not_found`, `factor` is the least one tried.
    """

    outcome: Literal["found", "no_test_needed", "not_found"]
    factor: float | None = None
    interval: float | None = None
    intervals: dict[str, float] = Field(default={})
    standing: Standing | None = None


class Advice(Result):
    """What drives the uncertainty, what to test next, and how much of the bound is the prior.

    `interactions` is the share of the variance that no one driver explains. `ranking` has one trial
    or mission of each design, best first. `tests` are those of the `plan`; with no requirement and
    no budget there is no plan, and they are the ranking.

    `priors` has the lower bound on reliability under each named prior, and `by_prior` the whole
    standing. Both have None for a prior that gives an improper posterior.

    Example:
        >>> advice = sparcs.advise(sparcs.load("examples/gear.yaml"), trials=20_000)
        >>> advice.drivers[0].component, advice.plan.outcome
        ('lock', 'not_needed')
    """

    kind: Literal["advise"] = "advise"
    name: str
    trials: int
    seed: int
    measure: Measure = "reliability"
    assessment: Assessment
    drivers: list[Driver]
    interactions: float
    tests: list[Test]
    ranking: list[Test]
    plan: Plan | None
    longest_test_interval: LongestInterval | None = None
    priors: dict[str, float | None]
    by_prior: dict[str, Standing | None]
    verdict_turns_on_prior: bool
    provenance: Provenance

    @property
    def falls_short(self) -> bool:
        return self.assessment.falls_short
