"""What today's evidence says of a demonstration: its chance of passing, and each test's gain."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from sparcs._analyses.advice.plan import assurance
from sparcs._analyses.advice.plan.demonstration import Demonstration
from sparcs._analyses.estimation.estimates import SLACK, Document
from sparcs._analyses.estimation.prior_weight import as_observed
from sparcs._arrays import Floats
from sparcs._model.chances import Chance
from sparcs._sampling.joint.draws import output_of
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.redesign import with_units

_WORK_ON_PASSING, _FEWEST_DRAWS = 200_000_000, 256
_MOST_JUDGED, _MOST_JUDGED_IF_DEAR, _WORK_ON_JUDGING = 200, 6, 40_000
_VERDICT_MARGIN = _ERRORS_IN_AN_INTERVAL = 1.96
_MOST_TO_RANK, _STEP = 100, 0.25
_LIKELY = 0.9


def judge_of_demonstration(trial: Demonstration, amounts: Floats) -> assurance.Judge:
    wanted = trial.assessor.definition.requirement
    assert wanted is not None, "campaigns are judged by a requirement"
    target = Chance(wanted.reliability, wanted.unreliability).hazard * (1 + SLACK)

    def is_met(counts: Sequence[float]) -> bool:
        failures = np.zeros(len(amounts))
        failures[np.flatnonzero(amounts)] = counts
        return bool(trial.figure(amounts, failures, _VERDICT_MARGIN) <= target)

    return is_met


class Outlook:
    """`truths` has draws from today's posterior of each test's chance of failing, or its rate."""

    def __init__(self, trial: Demonstration) -> None:
        self._trial = trial
        variables = [design.law.variables[0] for design in trial.designs[: trial.parts]]
        outputs = [output_of(tests.name) for tests in trial.blocks]
        self._risks, rows = trial.assessor.draws_of(outputs, variables)
        self._truths = np.roll(rows, -len(outputs), axis=0)

    def by_draw(self, amounts: Floats) -> Floats:
        """Return the chance of each allowed number of failures, with a column for each draw."""
        work = np.count_nonzero(amounts) * (self._trial.allowed + 1) ** 2
        count = max(_WORK_ON_PASSING // work, _FEWEST_DRAWS)
        return self._by_failures(amounts, self._truths[:, :count])

    def chances(self, amounts: Floats, by_draw: Floats) -> Document:
        """Return a plan's chances of passing."""
        trial, tested, by_failures = self._trial, np.flatnonzero(amounts), by_draw.mean(axis=1)
        found = {
            "chance_all_pass": float(by_failures[0]),
            "chance_of_passing": min(float(by_failures.sum()), 1.0),
        }
        if (observed := self._observed(tested)) is not None:
            as_seen = self._by_failures(amounts, observed[:, np.newaxis])
            found["chance_of_passing_as_observed"] = min(float(as_seen.sum()), 1.0)
        if len(tested) == 1 and not trial.is_timed[tested[0]] and amounts.sum() > trial.allowed:
            passes = amounts.sum() - trial.allowed
            risk = special.betainccinv(trial.allowed + 1, passes, _LIKELY)
            found["unreliability_to_pass"] = float(risk)
        return found

    def campaigns(self, amounts: Floats, known: Floats, is_met: bool) -> assurance.Campaigns:
        """`known` has the first rows of `by_draw`: the numbers of failures with this verdict."""
        trial, drawn = self._trial, self._failures(amounts)
        most = min(max(_WORK_ON_JUDGING // trial.assessor.size, _MOST_JUDGED_IF_DEAR), _MOST_JUDGED)
        most = _MOST_JUDGED_IF_DEAR if trial.is_dear else most
        failed = drawn[drawn.sum(axis=1) >= len(known)]
        passing = min(float(known.mean(axis=1).sum()), 1.0)
        error = float(known.sum(axis=0).std()) / math.sqrt(known.shape[1])
        found = assurance.Campaigns.among(failed, most, amounts, passing, is_met)
        return found._replace(doubt=_ERRORS_IN_AN_INTERVAL * error)

    def chance_of_no_failure(self, place: int, amount: float) -> float:
        truths = self._truths[place]
        logs = -amount * truths if self._trial.is_timed[place] else special.xlog1py(amount, -truths)
        return float(np.exp(logs).mean())

    def gains(self) -> Floats:
        """Return the rise in the figure from one clean trial or mission of each."""
        return self._gains_in_confidence() if self._trial.bounder else self._gains_in_belief()

    def _gains_in_confidence(self) -> Floats:
        """One test is lost in the bound's own noise, so this is the mean gain of several."""
        trial, none = self._trial, np.zeros(len(self._trial.designs))
        today, gains = trial.figure(none, none), none.copy()
        promise = trial.importances(none) * (trial.failures + 1) / (trial.extents + 1) ** 2
        promise[trial.parts :] = np.inf
        for place in np.argsort(-promise / trial.costs, kind="stable")[:_MOST_TO_RANK].tolist():
            amounts = none.copy()
            amounts[place] = math.floor(_STEP * trial.extents[place]) + 1
            if (after := trial.figure(amounts, none)) < today:
                gains[place] = -math.exp(-after) * math.expm1(after - today) / amounts[place]
        return gains

    def _gains_in_belief(self) -> Floats:
        """A test that passes weighs each draw by its chance of passing."""
        trial, risks = self._trial, self._risks
        failing = np.where(trial.is_timed[:, np.newaxis], -np.expm1(-self._truths), self._truths)
        judged, scale = risks, 1.0
        if (level := trial.confidence) is not None:
            reach = min(level, 1 - level) / 4
            low, bound, high = np.quantile(risks, [level - reach, level, level + reach])
            judged, scale = 1.0 * (risks > bound), (high - low) / (2 * reach)
        shift = ((judged - judged.mean()) * failing).mean(axis=1)
        passing = 1 - failing.mean(axis=1)
        return np.asarray(scale * shift / np.where(passing > 0, passing, np.inf))

    def _by_failures(self, amounts: Floats, truths: Floats) -> Floats:
        """Return the chance of 0, 1 and so on up to the allowed failures, in all the tests."""
        counts = np.arange(self._trial.allowed + 1)[:, np.newaxis]
        total = 1.0 * (counts == 0) * np.ones(truths.shape[1])
        for place in np.flatnonzero(amounts).tolist():
            amount, truth = amounts[place], truths[place]
            if self._trial.is_timed[place]:
                logs = special.xlogy(counts, amount * truth) - amount * truth
                own = np.exp(logs - special.gammaln(counts + 1))
            else:
                passes = np.maximum(amount - counts, 0)
                logs = special.xlogy(counts, truth) + special.xlog1py(passes, -truth)
                logs -= special.betaln(counts + 1, passes + 1) + math.log1p(amount)
                own = np.exp(logs) * (counts <= amount)
            total = np.array([(total[: n + 1] * own[n::-1]).sum(axis=0) for n in counts[:, 0]])
        return np.asarray(total)

    def _failures(self, amounts: Floats) -> Floats:
        random, columns = np.random.default_rng(self._trial.assessor.search_seed), []
        for place in np.flatnonzero(amounts).tolist():
            amount, truth = amounts[place], self._truths[place]
            if self._trial.is_timed[place]:
                columns.append(random.poisson(np.minimum(amount * truth, assurance.MOST_FAILURES)))
            else:
                columns.append(random.binomial(int(amount), truth))
        return np.stack(columns, axis=1).astype(float)

    def _observed(self, tested: np.ndarray) -> Floats | None:
        """Return the observed rates. A block with no trials has its parts', if they all have."""
        trial, diagram = self._trial, self._trial.assessor.diagram
        rates = trial.failures / np.where(trial.extents > 0, trial.extents, np.nan)
        untested = [
            units for units, rate in zip(trial.units, rates, strict=False) if np.isnan(rate)
        ]
        for place, (tests, inside) in enumerate(zip(trial.blocks, trial.inside, strict=True)):
            if not tests.trials and all(map(inside.isdisjoint, untested)):
                means = at_means(with_units(diagram, as_observed))
                seen: Chance = means[diagram.outputs[output_of(tests.name)]]
                rates[trial.parts + place] = seen.fails
        return None if np.isnan(rates[tested]).any() else rates
