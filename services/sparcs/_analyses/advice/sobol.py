"""Each variable's main effect on the variance of system reliability (Sobol' 1993).

The system is linear in each event, so a variable of one unit has a closed form. One that several
events share, or that lies inside a standby block or a common cause, is held at each point of a grid
while the other such variables are sampled. What these main effects leave is exact
if there are none of those, and is otherwise sampled last.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.interpolate import PchipInterpolator

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.plan.preposterior import perfect
from sparcs._analyses.advice.quadrature import grid_of, moments_of
from sparcs._analyses.advice.variance import exact_variance
from sparcs._arrays import Floats
from sparcs._model.chances import Chance
from sparcs._model.definition import Unit
from sparcs._model.distributions import Beta, Variable
from sparcs._sampling.compile.events import variables_of
from sparcs._sampling.draws import draw
from sparcs._sampling.gradients import draw_states, slopes_in, system_chances
from sparcs._sampling.lots import lots_for
from sparcs._structure.diagram.flat import Event
from sparcs._structure.diagram.redesign import changed, units_in

_GRID_POINTS = 41
_CURVE_POINTS = 641
_VALUES_IN_MEMORY = 2**22
_WORK_ON_SHARED = 2_000_000_000
_FEWEST_STATES, _MOST_STATES = 32, 2**15
_WORK_ON_INTERACTIONS = 200_000_000
_FEWEST_IN_A_BATCH, _MOST_IN_A_BATCH, _MOST_BATCHES = 512, 2**17, 8
_TOLERATED_ERROR = 0.02
# A variance of this many squared means: a lognormal's, at an error factor of 7.
_LONG_TAIL = 3.0
_NO_INTERACTIONS = 1e-4
# Below this mean, its square nears the least number that a double holds.
_LEAST_FOR_EXACT = 1e-120


@dataclass(frozen=True, slots=True)
class _Curve:
    """The system's mean, on its smaller side, at each value of one variable."""

    variable: Variable
    values: Floats
    means: Floats


class Effects:
    """Variances are in units of the squared mean of the system's smaller side, lest they vanish."""

    def __init__(self, assessor: Assessor) -> None:
        self._diagram, self._seed, self._size = (
            assessor.diagram,
            assessor.search_seed,
            assessor.size,
        )
        events = self._diagram.events
        self._users: dict[Variable, list[int]] = defaultdict(list)
        for index, event in enumerate(events):
            for variable in dict.fromkeys(variables_of(event)):
                self._users[variable].append(index)
        self._by_name = {variable.name: variable for variable in self._users}
        lone = {
            variable: event
            for variable, users in self._users.items()
            if len(users) == 1 and isinstance(event := events[users[0]], Unit)
        }
        shared = [variable for variable in self._users if variable not in lone]
        self._states, spreads = self._typical_states(lone, shared)
        works, fails = (side.mean() for side in system_chances(self._diagram, self._states))
        self._risk, self._side = float(fails), int(fails <= works)
        self._unit = float(min(works, fails)) or 1.0

        slopes = slopes_in(self._diagram, self._states).mean(axis=1)
        self.variances: dict[str, float] = {}
        self.risk_shares: dict[str, float | None] = {}
        self._lone_slopes = np.zeros(len(events))
        self._lone_spreads = [0.0] * len(events)
        self._curves: list[_Curve] = []
        for variable in lone:
            (index,) = self._users[variable]
            self._lone_spreads[index] = spreads[variable]
            slope = self._lone_slopes[index] = slopes[index] / self._unit
            self.variances[variable.name] = float(slope * spreads[variable] ** 0.5) ** 2
            lost = float(slopes[index] * self._states.fails[index, 0])
            self.risk_shares[variable.name] = min(lost / self._risk, 1.0) if self._risk else 0.0
        for variable in shared:
            self.variances[variable.name] = self._main_effect(variable)
            self.risk_shares[variable.name] = self._risk_share(variable)

    def unit_count(self, name: str) -> int:
        variable, names = self._by_name[name], set[str]()
        for event in self._events_of(variable):
            own = [unit.name for unit in units_in(event) if variable in unit.law.variables]
            names.update(getattr(event, "members", own))
        return len(names)

    def remainder(self, explained: float) -> tuple[float, bool]:
        """Return the variance that the main effects leave, and whether that figure is rough."""
        uncertain = [variable for variable in self._users if _is_uncertain(variable)]
        if len(uncertain) < 2:
            return 0.0, False
        if (variance := self._exact_variance()) is not None:
            return max(variance / self._unit**2 - explained, 0.0), False
        rest, error = self._sampled_remainder()
        total = explained + rest
        # A sample that misses the joint tails of such variables also understates its own error.
        may_miss = rest > _NO_INTERACTIONS * total and sum(map(_has_long_tail, uncertain)) > 1
        return rest, may_miss or error * explained > _TOLERATED_ERROR * total * total

    def _exact_variance(self) -> float | None:
        if self._curves or self._unit < _LEAST_FOR_EXACT:
            return None
        means = list(map(Chance, *(side[:, 0].tolist() for side in self._states)))
        return exact_variance(self._diagram, means, self._lone_spreads)

    def _sampled_remainder(self) -> tuple[float, float]:
        events = self._diagram.events
        count = min(max(_VALUES_IN_MEMORY // len(events), _FEWEST_IN_A_BATCH), _MOST_IN_A_BATCH)
        batches = min(max(_WORK_ON_INTERACTIONS // (count * self._size), 1), _MOST_BATCHES)
        left = np.concatenate([self._left(self._seed + 1 + n, count) for n in range(batches)])
        squares = (left - left.mean()) ** 2
        return float(squares.mean()), float(squares.std() / len(squares) ** 0.5)

    def _left(self, seed: int, count: int) -> Floats:
        states = draw_states(self._diagram.events, seed, count, tabulated=False)
        left = system_chances(self._diagram, states)[self._side] / self._unit
        is_sound = self._states.fails[:, 0] < 0.5
        # Each event's smaller side holds its digits. Risk rises with `fails`, falls with `works`.
        slopes = self._lone_slopes if self._side else -self._lone_slopes
        left -= np.einsum("e,es->s", slopes * is_sound, states.fails)
        left += np.einsum("e,es->s", slopes * ~is_sound, states.works)
        for curve in self._curves:
            drawn = draw(curve.variable, seed, lots_for(count), tabulated=False)[:count]
            left -= np.interp(drawn, curve.values, curve.means)
        return left

    def _typical_states(
        self, lone: dict[Variable, Unit], shared: Sequence[Variable]
    ) -> tuple[Chance[Floats], dict[Variable, float]]:
        """Sample the shared variables, with each lone unit at its mean. Give those variances."""
        events, uncertain = self._diagram.events, sum(map(_is_uncertain, shared))
        affordable = _WORK_ON_SHARED // (max(len(shared), 1) * _GRID_POINTS * self._size)
        count = min(affordable, _VALUES_IN_MEMORY // max(len(events), 1), _MOST_STATES)
        count = max(count, _FEWEST_STATES) if uncertain else 1
        states = Chance(*np.empty((2, len(events), count)))
        rows = sorted({index for variable in shared for index in self._users[variable]})
        drawn = draw_states([events[row] for row in rows], self._seed, count, tabulated=False)
        states.works[rows], states.fails[rows] = drawn
        spreads = {}
        for variable, unit in lone.items():
            (row,) = self._users[variable]
            (states.works[row], states.fails[row]), spreads[variable] = moments_of(unit)
        return states, spreads

    def _main_effect(self, variable: Variable) -> float:
        if not _is_uncertain(variable):
            return 0.0
        grid, events = grid_of(variable.distribution, _GRID_POINTS), self._events_of(variable)

        @cache
        def mean_at(value: float) -> float:
            return self._mean_with(variable, events, {variable.name: value})[self._side]

        means = np.array([mean_at(value) / self._unit for value in grid.values.tolist()])
        fine = grid_of(variable.distribution, _CURVE_POINTS)
        with np.errstate(all="ignore"):
            smooth = PchipInterpolator(grid.scores, means)(fine.scores)
        self._curves.append(_Curve(variable, fine.values, smooth))
        return grid.variance(means)

    def _risk_share(self, variable: Variable) -> float | None:
        def flawless(unit: Unit) -> Unit:
            is_user = variable in unit.law.variables
            return replace(unit, design=perfect(unit.design)) if is_user else unit

        events = self._events_of(variable)
        if all(variable not in unit.law.variables for each in events for unit in units_in(each)):
            return None
        _, fails = self._mean_with(variable, [changed(event, flawless) for event in events], {})
        return 1 - fails / self._risk if self._risk else 0.0

    def _mean_with(
        self, variable: Variable, events: Sequence[Event], pinned: dict[str, float]
    ) -> tuple[float, float]:
        """Return the system's mean chances with these events in place of the variable's users."""
        rows, (works, fails) = self._users[variable], self._states
        before = works[rows], fails[rows]
        count = works.shape[1]
        works[rows], fails[rows] = draw_states(
            events, self._seed, count, tabulated=False, pinned=pinned
        )
        system = system_chances(self._diagram, self._states)
        works[rows], fails[rows] = before
        return float(system.works.mean()), float(system.fails.mean())

    def _events_of(self, variable: Variable) -> list[Event]:
        return [self._diagram.events[index] for index in self._users[variable]]


def _has_long_tail(variable: Variable) -> bool:
    belief = variable.distribution
    smaller = min(belief.mean, 1 - belief.mean) if isinstance(belief, Beta) else belief.mean
    return belief.sd > math.sqrt(_LONG_TAIL) * smaller


def _is_uncertain(variable: Variable) -> bool:
    return not variable.is_fixed
