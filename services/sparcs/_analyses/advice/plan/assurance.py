"""The chance that a plan ends with the requirement met, when its tests may fail.

Test campaigns are simulated from today's posteriors, and the system is assessed after each.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._analyses.advice.plan.preposterior import after_tests, belief_of, chance_of_passing
from sparcs._analyses.estimation.estimates import Document, Measurand, side_to_judge
from sparcs._arrays import Floats
from sparcs._model.definition import Design, Requirement
from sparcs._model.distributions import Beta, UpdatedLognormal
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, compile_program
from sparcs._sampling.lots import lots_for
from sparcs._summary import estimates

_MOST_COUNTS = 2**22
_MOST_CAMPAIGNS = 20_000
_WORK_ON_CAMPAIGNS = 200_000
_FEWEST_ASSESSED, _MOST_ASSESSED = 12, 400
MOST_FAILURES = 1e15
# An assessment stops early this many standard errors from the verdict's edge.
_CLEAR = 4.0
_VERDICT_MARGIN = 1.96


# Says whether the requirement is met after these failures, one count for each test of a plan.
Judge = Callable[[Sequence[float]], bool]


class Campaigns(NamedTuple):
    """The distinct `failures` that a plan's campaigns had, and how often each came. JSON data.

    Those that pass, and whose verdict is known, are not among them. They have the chance `passing`,
    give or take `doubt` if that is itself simulated.
    """

    amounts: list[float]
    failures: list[list[float]]
    repeats: list[int]
    passing: float
    is_met_if_passed: bool
    doubt: float = 0.0

    @classmethod
    def among(
        cls, drawn: NDArray[Any], most: int, amounts: Floats, passing: float, is_met_if_passed: bool
    ) -> "Campaigns":
        """Take these, which did not pass, in order, for as long as at most `most` are distinct."""
        seen: Counter[tuple[float, ...]] = Counter()
        for row in drawn:
            failures = tuple(row.tolist())
            if failures not in seen and len(seen) == most:
                break
            seen[failures] += 1
        distinct = [list(each) for each in seen]
        return cls(amounts.tolist(), distinct, list(seen.values()), passing, is_met_if_passed)

    def chance_met(self, verdicts: Sequence[bool]) -> Document:
        met = sum(count * is_met for count, is_met in zip(self.repeats, verdicts, strict=True))
        shares = estimates.share(met, sum(self.repeats)) if self.repeats else (0.0, 0.0, 1.0)
        known = self.passing * self.is_met_if_passed
        value, low, high = (known + (1 - self.passing) * share for share in shares)
        doubt = self.doubt * abs(self.is_met_if_passed - shares[0])
        low, high = value - math.hypot(value - low, doubt), value + math.hypot(high - value, doubt)
        return {"chance_met": value, "chance_met_interval": [max(low, 0.0), min(high, 1.0)]}


def chance_all_pass(tryout: Tryout, amounts: Floats) -> float:
    return math.prod(chance_of_passing(*test) for test in _tests(tryout, amounts))


def campaigns_of(tryout: Tryout, amounts: Floats, is_met_if_passed: bool) -> Campaigns:
    tests, assessor = _tests(tryout, amounts), tryout.assessor
    count = min(_MOST_COUNTS // len(tests), _MOST_CAMPAIGNS)
    random = np.random.default_rng(assessor.search_seed)
    drawn = np.stack([_failures(*test, random, count) for test in tests], axis=1)
    most = min(max(_WORK_ON_CAMPAIGNS // assessor.size, _FEWEST_ASSESSED), _MOST_ASSESSED)
    passing = chance_all_pass(tryout, amounts)
    return Campaigns.among(drawn[drawn.any(axis=1)], most, amounts, passing, is_met_if_passed)


def judge_of_tests(tryout: Tryout, amounts: Floats) -> Judge:
    tests, requirement = _tests(tryout, amounts), tryout.assessor.definition.requirement
    assert requirement is not None, "campaigns are judged by a requirement"

    def is_met(failures: Sequence[float]) -> bool:
        pairs = zip(tests, failures, strict=True)
        after = [after_tests(*test, int(failed)) for test, failed in pairs]
        return _is_met(tryout, after, requirement)

    return is_met


def _tests(tryout: Tryout, amounts: Floats) -> list[tuple[Design, float]]:
    return [test for test in zip(tryout.designs, amounts.tolist(), strict=True) if test[1]]


def _failures(
    design: Design, amount: float, random: np.random.Generator, count: int
) -> NDArray[np.int64]:
    if isinstance(design.belief, UpdatedLognormal):
        truths = design.belief.quantiles(random.standard_normal(count))
        if not design.belief.is_rate:
            return np.asarray(random.binomial(int(amount), truths))
        return np.asarray(random.poisson(np.minimum(amount * truths, MOST_FAILURES)))
    belief = belief_of(design)
    if isinstance(belief, Beta):
        return random.binomial(int(amount), random.beta(belief.a, belief.b, count))
    expected = random.gamma(belief.shape, amount / belief.rate, count)
    return random.poisson(np.minimum(expected, MOST_FAILURES))


def _is_met(tryout: Tryout, designs: list[Design], requirement: Requirement) -> bool:
    """Give the verdict of `run`, from as few trials as settle it. Too close is not met."""
    output = Output(side=side_to_judge(requirement))
    program = compile_program(tryout.diagram(designs), [output], tabulated=False)
    cut = Measurand(program.side, requirement=requirement).cuts[0]
    sign = 1 if program.side == "reliability" else -1
    lots, confidence = lots_for(tryout.assessor.plan_trials), requirement.confidence
    done, leads = 0, np.empty(0)
    while True:
        more = lots[done : max(4 * done, 1)]
        samples = launch.sample(program, tryout.assessor.search_seed + 1, more)[0]
        if confidence is None:
            leads = np.append(leads, sign * (samples - cut))
            spread = float(leads.std())
        else:
            leads = np.append(leads, ((samples >= cut) == (sign > 0)) - confidence)
            spread = math.sqrt(confidence * (1 - confidence))
        lead, error, done = float(leads.mean()), spread / math.sqrt(len(leads)), more.stop
        if done == len(lots) or abs(lead) > _CLEAR * error:
            return lead > _VERDICT_MARGIN * error
