"""Tries out a demonstration: tests of parts and of whole blocks, of which a few may fail."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, islice
from typing import NamedTuple

import numpy as np

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._analyses.advice.plan.preposterior import after_tests
from sparcs._arrays import Floats
from sparcs._confidence import scope
from sparcs._confidence.bound import Bounder
from sparcs._errors import LimitError
from sparcs._model.block_tests import SYSTEM, BlockTests, names_under
from sparcs._model.chances import Chance
from sparcs._model.definition import DEFAULT_CONFIDENCE, Definition, Design
from sparcs._model.distributions import Constant, Variable
from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import Counts
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.laws.demand import Demand
from sparcs._sampling.joint.draws import JointDraws, drawing, output_of
from sparcs._structure.diagram.birnbaum import birnbaum
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import FIRST_EVENT
from sparcs._structure.diagram.redesign import aged, redesigning, units_in, with_designs

# Draws for each candidate, where tests tie parts together and make a draw dear.
_JOINT_TRIALS = 2**16
_ALL_PLACINGS_IN_A_SEARCH, _ALL_PLACINGS_IN_A_CHECK = 4, 40
_MOST_SPREADING_STEPS = 8
_LARGEST_GUESS = 0.3


class Figure(NamedTuple):
    """The hazard of the bound, and the failures with which it was found."""

    hazard: float
    failures: Floats


class Demonstration(Tryout):
    """`designs` has the testable designs, and then a stand-in for each of `blocks`.

    An array of failures has one count for each. The figure of a plan is that under the model's
    method, with the `allowed` failures where they do most harm.
    """

    has_slopes = False

    def __init__(self, assessor: Assessor, allowed: int) -> None:
        super().__init__(assessor)
        definition, self.allowed = assessor.definition, allowed
        self.bounder = None
        if definition.method == "confidence":
            self.bounder = Bounder(definition, assessor.diagram)
            counted = map(definition.designs.__getitem__, scope.counted_designs(definition))
            # Lives of known shape count in the bound, but no plan says how long each unit runs.
            self.designs = [each for each in counted if not isinstance(each.evidence, Lives)]
        self.parts = len(self.designs)
        self.blocks = [tests for tests in definition.block_tests if self._can_plan(tests)]
        self.designs += map(_stand_in, self.blocks)
        self.costs = np.array([design.test_cost for design in self.designs])
        self.is_timed = np.array([design.law.ages for design in self.designs], bool)
        counts = [design.counts or PassFailTests(0, 0) for design in self.designs]
        self.extents = np.array([each.extent for each in counts], float)
        self.failures = np.array([each.failures for each in counts], float)
        self.is_dear = False
        self._figures: dict[tuple[bytes, bytes, float], float] = {}
        self._feared: list[Floats] = []
        # For each block, the units inside it, and for each design, its units.
        self.inside = [names_under([tests.block], definition.modules) for tests in self.blocks]
        self.units: list[set[str]] = [set() for _ in range(self.parts)]
        self._places = {design.name: i for i, design in enumerate(self.designs[: self.parts])}
        for name, unit in definition.units.items():
            if unit.design.name in self._places:
                self.units[self._places[unit.design.name]].add(name)

    def hazard(self, amounts: Floats, margin: float = 0.0) -> float:
        return self.worst(amounts, margin).hazard

    def worst(self, amounts: Floats, margin: float = 0.0, *, is_thorough: bool = False) -> Figure:
        """A thorough look tries more places, and later searches remember the worst of them."""
        most = _ALL_PLACINGS_IN_A_CHECK if is_thorough else _ALL_PLACINGS_IN_A_SEARCH
        ceiling = np.where(self.is_timed & (amounts > 0), self.allowed, amounts)
        placings = [np.minimum(each, ceiling) for each in self._placings(amounts, most)]
        figures = (Figure(self.figure(amounts, each, margin), each) for each in placings)
        worst = max(figures, key=lambda figure: figure.hazard)
        if is_thorough:
            self._feared.append(worst.failures)
        return worst

    def checks_every_placing(self, amounts: Floats) -> bool:
        """Say if a thorough look is sure to find the worst place for the allowed failures."""
        placings = math.comb(int(np.count_nonzero(amounts)) + self.allowed - 1, self.allowed)
        return placings <= _ALL_PLACINGS_IN_A_CHECK

    def figure(self, amounts: Floats, failures: Floats, margin: float = 0.0) -> float:
        """Return the hazard of the bound after this outcome, or infinity if it cannot be had."""
        key = amounts.tobytes(), failures.tobytes(), 0.0 if self.bounder else margin
        if key not in self._figures:
            try:
                self._figures[key] = self._figure(amounts, failures, margin)
            except LimitError:
                self._figures[key] = math.inf
        return self._figures[key]

    def importances(self, amounts: Floats, failures: Floats | None = None) -> Floats:
        """Return the system's slope in each chance of failing, with each near its upper limit."""
        extents, seen = (
            self.extents + amounts,
            self.failures + (0 if failures is None else failures),
        )
        for inside, extent in zip(self.inside, extents[self.parts :].tolist(), strict=True):
            extents[: self.parts] += [extent * bool(units & inside) for units in self.units]
        guesses = np.minimum((seen + 1) / (extents + 1), _LARGEST_GUESS)
        parts = zip(self.designs[: self.parts], guesses.tolist(), strict=False)
        designs = {design.name: design.believing(Constant(guess)) for design, guess in parts}
        diagram = aged(with_designs(self.assessor.diagram, designs), 1)
        means = at_means(diagram)
        slopes = np.abs(birnbaum(diagram, means))
        risks = slopes * means.fails[FIRST_EVENT : diagram.first_node]
        found = np.zeros(len(self.designs))
        for event, risk in zip(diagram.events, risks.tolist(), strict=True):
            for unit in units_in(event):
                if (place := self._places.get(unit.design.name)) is not None:
                    found[place] += risk / guesses[place]
        for place, tests in enumerate(self.blocks, self.parts):
            # By the chain rule, through an event that reaches the system only through the block.
            own = np.abs(birnbaum(diagram.about(output_of(tests.name)), means))
            found[place] = np.min(slopes[own > 0] / own[own > 0], initial=1.0)
        return found

    def _can_plan(self, tests: BlockTests) -> bool:
        definition = self.assessor.definition
        if definition.measure != "reliability" or tests.name not in (SYSTEM, *definition.modules):
            return False
        return not (self.bounder and scope.refusal(definition, self._level, [tests]))

    @property
    def _level(self) -> float:
        return self.confidence or DEFAULT_CONFIDENCE

    def _figure(self, amounts: Floats, failures: Floats, margin: float) -> float:
        definition, assessor = self._after(amounts, failures), self.assessor
        if self.bounder:
            counts = scope.counted_designs(definition)
            limit = self.bounder.bound(self._level, counts, definition.block_tests)
            return Chance(limit.works, limit.fails).hazard
        rough = replace(assessor.diagram, is_rough=True)
        trials = min(assessor.plan_trials, max(_JOINT_TRIALS, assessor.least_plan_trials))
        diagram, trials = drawing(definition, rough, assessor.search_seed, trials, effort=0)
        if not isinstance(diagram.joint, JointDraws):
            return self.hazard_of(diagram, margin)
        self.is_dear |= not diagram.joint.is_exact
        return self.hazard_of(diagram, margin * diagram.widening, trials)

    def _after(self, amounts: Floats, failures: Floats) -> Definition:
        designs, added = {}, {}
        for place in np.flatnonzero(amounts).tolist():
            design, amount, failed = (
                self.designs[place],
                float(amounts[place]),
                int(failures[place]),
            )
            if place >= self.parts:
                added[design.name] = int(amount), failed
            elif self.bounder:
                designs[design.name] = replace(
                    design, evidence=_counts_after(design, amount, failed)
                )
            else:
                designs[design.name] = after_tests(design, amount, failed)
        definition, change = self.assessor.definition, redesigning(designs)
        blocks = [
            replace(tests, trials=tests.trials + trials, failures=tests.failures + failed)
            for tests in definition.block_tests
            for trials, failed in [added.get(tests.name, (0, 0))]
        ]
        units = {name: change(unit) for name, unit in definition.units.items()}
        return replace(definition, units=units, block_tests=tuple(blocks))

    def _placings(self, amounts: Floats, most: int) -> Iterator[Floats]:
        """Yield every way to place the failures, if there are few; else those likely to be bad."""
        tested = np.flatnonzero(amounts).tolist()
        every = list(islice(combinations_with_replacement(tested, self.allowed), most + 1))
        if len(every) <= most:
            yield from (self._placed(places) for places in every or [()])
            return
        none = np.zeros(len(amounts))
        ranked = np.argsort(-self._harms(amounts, none), kind="stable")[
            : min(most // 4, len(tested))
        ]
        yield from (self._placed([place] * self.allowed) for place in ranked.tolist())
        # A failure of one redundant part makes its partner matter more.
        spread, steps = none, min(self.allowed, _MOST_SPREADING_STEPS)
        for count in map(len, np.array_split(np.arange(self.allowed), steps)):
            spread = spread + self._placed([int(self._harms(amounts, spread).argmax())] * count)
        yield from (spread, *self._feared)

    def _harms(self, amounts: Floats, failures: Floats) -> Floats:
        harms = self.importances(amounts, failures) / (self.extents + amounts + 1)
        return np.where(amounts > 0, harms, -1.0)

    def _placed(self, places: Sequence[int]) -> Floats:
        return np.bincount(np.array(places, int), minlength=len(self.designs)).astype(float)


def _stand_in(tests: BlockTests) -> Design:
    law = Demand(Variable(tests.name, Constant(0.0)))
    counts = PassFailTests(tests.trials, tests.failures)
    return Design(tests.name, law, counts, test_cost=tests.test_cost)


def _counts_after(design: Design, amount: float, failures: int) -> Counts:
    counts = design.counts
    if isinstance(counts, PassFailTests):
        return counts + PassFailTests(int(amount), failures)
    assert isinstance(counts, TimedTests)
    return counts + TimedTests(amount, failures)
