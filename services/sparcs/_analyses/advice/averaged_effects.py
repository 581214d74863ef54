"""Each driver's main effect on the variance of an availability.

An average over time is not linear in any event, so the effects are sampled: one program is run
again with some variables drawn afresh (Owen 2013, "Better estimation of small Sobol' sensitivity
indices", the estimator with two correlations).
"""

from dataclasses import replace

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.plan.preposterior import perfect
from sparcs._analyses.advice.sobol import drivers_of
from sparcs._arrays import Floats
from sparcs._model.definition import Unit
from sparcs._model.distributions import Variable
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, Program, compile_program, over_the_mission
from sparcs._sampling.lots import lots_for
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import aged, with_units

_WORK = 20_000_000_000
_FEWEST_DRAWS, _MOST_DRAWS, _DRAWS_FOR_A_MEAN = 2**13, 2**18, 2**14
_TOLERATED_ERROR = 0.03


class AveragedEffects:
    """It answers as `Effects` does."""

    def __init__(self, assessor: Assessor) -> None:
        self._assessor, diagram = assessor, replace(assessor.diagram, is_rough=True)
        self._output = Output(over_the_mission(diagram), "unreliability")
        self._diagram = aged(diagram, 1)
        self._drivers = {each[0].name: each for each in drivers_of(diagram.events).values()}
        drawn = {
            name: [variable.name for variable in driver if not variable.is_fixed]
            for name, driver in self._drivers.items()
        }
        every = [name for names in drawn.values() for name in names]
        affordable = _WORK // (assessor.size * (len(every) + 1))
        count = min(max(affordable, _FEWEST_DRAWS), _MOST_DRAWS) if every else 1
        program = self._program(self._diagram)
        first = self._run(program, count)
        self._risk, unit = first[:_DRAWS_FOR_A_MEAN].mean(), first.mean() or 1.0
        second = self._run(program.rekeyed(_afresh(every, "y")), count)
        self._total = float((first / unit).var() + (second / unit).var()) / 2
        self.variances, self._error = dict.fromkeys(drawn, 0.0), 0.0
        for name, own in drawn.items():
            if own:
                moved = self._run(program.rekeyed(_afresh(own, "z")), count)
                others = [each for each in every if each not in own]
                kept = self._run(program.rekeyed(_afresh(others, "y")), count)
                products = (first - moved) / unit * ((kept - second) / unit)
                self.variances[name] = max(float(products.mean()), 0.0)
                self._error = max(self._error, float(products.std()) / count**0.5)
        self.risk_shares = {name: self._risk_share(it, count) for name, it in self._drivers.items()}

    def unit_count(self, name: str) -> int:
        definition, variable = self._assessor.definition, self._drivers[name][0]
        groups = (group for group in definition.common_causes if variable in group.factors)
        names = {member for group in groups for member in group.members}
        return len(
            names | {n for n, it in definition.units.items() if variable in it.law.variables}
        )

    def remainder(self, explained: float) -> tuple[float, bool]:
        if sum(map(bool, self.variances.values())) < 2:
            return 0.0, False
        return max(self._total - explained, 0.0), self._error > _TOLERATED_ERROR * self._total

    def _risk_share(self, driver: tuple[Variable, ...], count: int) -> float | None:
        def flawless(unit: Unit) -> Unit:
            is_user = driver[0] in unit.law.variables
            return replace(unit, design=perfect(unit.design)) if is_user else unit

        better = with_units(self._diagram, flawless)
        if better.events == self._diagram.events:
            return None
        left = self._run(self._program(better), min(count, _DRAWS_FOR_A_MEAN)).mean()
        return float(1 - left / self._risk) if self._risk else 0.0

    def _program(self, diagram: Diagram) -> Program:
        return compile_program(diagram, [self._output], tabulated=False)

    def _run(self, program: Program, count: int) -> Floats:
        return launch.sample(program, self._assessor.search_seed, lots_for(count))[0, :count]


def _afresh(names: list[str], mark: str) -> dict[str, str]:
    """No name in a model holds a NUL, so these streams are new."""
    return {name: f"{name}\0{mark}" for name in names}
