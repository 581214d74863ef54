"""Tries out amounts of further tests, all passed, on the draws of the search."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.plan.preposterior import (
    after_tests,
    can_be_tested,
    mean_hazard,
    weight_of,
)
from sparcs._analyses.estimation.estimates import headline_confidence, side_to_judge
from sparcs._arrays import Floats
from sparcs._model.array_ops import hazards_of
from sparcs._model.chances import Chance
from sparcs._model.definition import Design, Unit
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, compile_program
from sparcs._sampling.draws import draw
from sparcs._sampling.gradients import (
    draw_states,
    slopes_in,
    system_chances,
)
from sparcs._sampling.lots import lots_for
from sparcs._structure.diagram.evaluation import event_chance
from sparcs._structure.diagram.flat import Diagram, Event
from sparcs._structure.diagram.over_time import averaged_draws, rule_for_draws, variables_in
from sparcs._structure.diagram.redesign import changed, redesigning, units_in, with_designs

_VALUES_IN_MEMORY = 2**22
_FEWEST_STATES, _MOST_STATES = 512, 2**16
_FEWEST_NEAR_THE_BOUND = 32
_NUDGE = 0.01


class Response(NamedTuple):
    """The system's hazard, ln(1 / R), and its elasticity in the hazard of each design."""

    hazard: float
    elasticities: Floats


class Tryout:
    """An array of amounts has the further trials or missions of each of `designs`.

    The figure to be lowered is the hazard of the bound; for a requirement on the mean, of that.
    """

    # Whether `response` describes the figure, so that single moves can be judged by it.
    has_slopes = True

    def __init__(self, assessor: Assessor) -> None:
        self.assessor = assessor
        requirement = assessor.definition.requirement
        is_on_mean = requirement is not None and requirement.confidence is None
        self.confidence = None if is_on_mean else headline_confidence(assessor.definition)
        every = assessor.definition.designs
        self.designs = [every[name] for name in sorted(every) if can_be_tested(every[name])]
        self.costs = np.array([design.test_cost for design in self.designs])
        self.is_timed = np.array([design.law.ages for design in self.designs], bool)
        self._hazards: dict[tuple[bytes, float], float] = {}

    def cost(self, amounts: Floats) -> float:
        # Twelve digits drop the binary noise that would put 3 x 0.1 over a budget of 0.3.
        return float(f"{math.fsum((self.costs * amounts).tolist()):.12g}")

    def weights(self, amounts: Floats) -> Floats:
        return np.array([weight_of(design) for design in self._tested(amounts)])

    def unit_hazards(self) -> Floats:
        """Return today's mean hazard of each design's most exposed unit."""
        exposures: dict[str, float] = {}
        for unit in self.assessor.definition.units.values():
            exposures[unit.design.name] = max(exposures.get(unit.design.name, 0.0), unit.exposure)
        return np.array([mean_hazard(each) * exposures[each.name] for each in self.designs])

    def diagram(self, designs: Sequence[Design]) -> Diagram:
        rough = replace(self.assessor.diagram, is_rough=True)
        return with_designs(rough, {design.name: design for design in designs})

    def hazard(self, amounts: Floats, margin: float = 0.0) -> float:
        """Return the figure from a full run, worse by `margin` of that run's standard errors."""
        key = amounts.tobytes(), margin
        if key not in self._hazards:
            self._hazards[key] = self.hazard_of(self.diagram(self._tested(amounts)), margin)
        return self._hazards[key]

    def response(self, amounts: Floats) -> Response:
        """Return a rough figure with its slopes: their mean over the trials near the bound."""
        tested = self._tested(amounts)
        diagram = self.diagram(tested)
        if diagram.is_averaged:
            return self._averaged_response(diagram, tested)
        count = _VALUES_IN_MEMORY // max(len(diagram.events), 1)
        count = min(max(count, _FEWEST_STATES), _MOST_STATES)
        states = draw_states(diagram.events, self.assessor.search_seed, count, tabulated=False)
        system = system_chances(diagram, states)
        if self.confidence is None:
            works = float(system.works.mean())
            hazard = Chance(works, float(system.fails.mean())).hazard
            scales = np.full(count, works * hazard if works else 0.0)
        else:
            hazards = hazards_of(system)
            near, middle = _near(self.confidence, np.argsort(hazards, kind="stable"))
            hazard, states = float(hazards[middle]), Chance(*(side[:, near] for side in states))
            scales = _sensitivities(Chance(*(side[near] for side in system)))
        changes = slopes_in(diagram, states) * _sensitivities(states)
        by_event = np.divide(changes, scales, np.zeros(changes.shape), where=scales > 0).mean(1)
        places = {design.name: place for place, design in enumerate(tested)}
        elasticities = np.zeros(len(tested))
        for event, own in zip(diagram.events, by_event.tolist(), strict=True):
            for name in dict.fromkeys(unit.design.name for unit in units_in(event)):
                if name in places:
                    elasticities[places[name]] += own * _elasticity(event, tested[places[name]])
        return Response(hazard, elasticities)

    def _averaged_response(self, diagram: Diagram, tested: Sequence[Design]) -> Response:
        """An average has no slope in an event, so each design's draws are nudged in turn."""
        rule, seed = rule_for_draws(diagram), self.assessor.search_seed
        draws = {v.name: draw(v, seed, range(1), tabulated=False) for v in variables_in(diagram)}

        def hazards(values: dict[str, Floats]) -> Floats:
            works, fails = averaged_draws(diagram, rule, values)
            means = Chance(works.mean(keepdims=True), fails.mean(keepdims=True))
            return np.asarray(hazards_of(Chance(works, fails) if self.confidence else means))

        today = hazards(draws)
        hazard = float(today[0])
        if self.confidence is not None and draws:
            near, middle = _near(self.confidence, np.argsort(today, kind="stable"))
            hazard, today = float(today[middle]), today[near]
            draws = {name: values[near] for name, values in draws.items()}
        names = [design.law.variables[0].name for design in tested]
        with np.errstate(all="ignore"):
            ratios = [
                today / hazards(draws | {name: draws[name] / (1 + _NUDGE)}) if name in draws else 1
                for name in names
            ]
            falls = [np.nan_to_num(np.log(each), posinf=0, neginf=0).mean() for each in ratios]
        return Response(hazard, np.array(falls) / math.log1p(_NUDGE))

    def _tested(self, amounts: Floats) -> list[Design]:
        pairs = zip(self.designs, amounts.tolist(), strict=True)
        return [after_tests(design, amount) if amount else design for design, amount in pairs]

    def hazard_of(self, diagram: Diagram, margin: float, trials: int | None = None) -> float:
        output = Output(side=side_to_judge(self.assessor.definition.requirement))
        program, trials = compile_program(diagram, [output]), trials or self.assessor.plan_trials
        samples = launch.sample(program, self.assessor.search_seed, lots_for(trials))[0, :trials]
        is_risk = program.side == "unreliability"
        if self.confidence is None:
            reach = margin * float(samples.std()) / math.sqrt(trials)
            value = min(max(float(samples.mean()) + (reach if is_risk else -reach), 0.0), 1.0)
        else:
            error = math.sqrt(self.confidence * (1 - self.confidence) / trials)
            rank = min(math.ceil((self.confidence + margin * error) * trials), trials) - 1
            place = rank if is_risk else trials - 1 - rank
            samples.partition(place)
            value = float(samples[place])
        return Chance(1 - value, value).hazard if is_risk else Chance(value, 1 - value).hazard


def _near(confidence: float, order: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the states whose ranks lie around the bound's, and the bound's own."""
    count = len(order)
    reach = max(int(min(confidence, 1 - confidence) * count / 2), _FEWEST_NEAR_THE_BOUND)
    middle = min(int(confidence * count), count - 1)
    return order[max(middle - reach, 0) : middle + reach], int(order[middle])


def _sensitivities(states: Chance[Floats]) -> Floats:
    """Return the rise in risk for each unit rise in the logarithm of the hazard."""
    return states.works * np.where(states.works > 0, hazards_of(states), 0.0)


def _elasticity(event: Event, design: Design) -> float:
    """Return that of the event's hazard in the design's, at component means."""
    if isinstance(event, Unit):
        return 1.0
    nudged = redesigning({design.name: after_tests(design, _NUDGE * weight_of(design))})
    before, after = (event_chance(each).hazard for each in (event, changed(event, nudged)))
    return math.log(before / after) / math.log1p(_NUDGE) if after > 0 and before < math.inf else 0.0
