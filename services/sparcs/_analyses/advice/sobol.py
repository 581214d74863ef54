"""Each driver's main effect on the variance of system reliability (Sobol' 1993).

A driver is a variable, or all those that belong to one design alone, such as a life's two.
The system is linear in each event, so a driver of one unit has a closed form. One that several
events share, or that lies inside a standby block or a common cause, is held at each point of a grid
while the other such drivers are sampled. What these main effects leave is exact
if there are none of those, and is otherwise sampled last.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy.interpolate import PchipInterpolator, RectBivariateSpline

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.plan.preposterior import perfect
from sparcs._analyses.advice.quadrature import Grid, grid_of, moments_of, variance_over
from sparcs._analyses.advice.variance import exact_variance
from sparcs._arrays import Floats
from sparcs._model.chances import Chance
from sparcs._model.definition import Unit
from sparcs._model.distributions import Beta, Distribution, Score, Variable
from sparcs._sampling.compile.events import variables_of
from sparcs._sampling.draws import draw
from sparcs._sampling.gradients import draw_states, slopes_in, system_chances
from sparcs._sampling.lots import lots_for
from sparcs._structure.diagram.flat import Event
from sparcs._structure.diagram.redesign import changed, units_in

# For a driver with one uncertain variable, and along each of two.
_GRID_POINTS = {1: 41, 2: 21}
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


# It goes by the name of its first variable.
_Driver = tuple[Variable, ...]
# The system's mean, on its smaller side, as a function of the draws of a driver's variables.
_Curve = Callable[..., Floats]


class Effects:
    """Variances are in units of the squared mean of the system's smaller side, lest they vanish."""

    def __init__(self, assessor: Assessor) -> None:
        self._diagram, self._seed, self._size = (
            assessor.diagram,
            assessor.search_seed,
            assessor.size,
        )
        events = self._diagram.events
        self._users: dict[_Driver, list[int]] = defaultdict(list)
        driver_of = drivers_of(events)
        for index, event in enumerate(events):
            for driver in dict.fromkeys(map(driver_of.__getitem__, variables_of(event))):
                self._users[driver].append(index)
        self._by_name = {driver[0].name: driver for driver in self._users}
        lone = {
            driver: event
            for driver, users in self._users.items()
            if len(users) == 1
            and isinstance(event := events[users[0]], Unit)
            and driver_of[(_uncertain(event.law.variables) or event.law.variables)[0]] == driver
            and set(_uncertain(event.law.variables)) <= set(driver)
        }
        shared = [driver for driver in self._users if driver not in lone]
        self._states, spreads = self._typical_states(lone, shared)
        works, fails = (side.mean() for side in system_chances(self._diagram, self._states))
        self._risk, self._side = float(fails), int(fails <= works)
        self._unit = float(min(works, fails)) or 1.0

        slopes = slopes_in(self._diagram, self._states).mean(axis=1)
        self.variances: dict[str, float] = {}
        self.risk_shares: dict[str, float | None] = {}
        self._lone_slopes = np.zeros(len(events))
        self._lone_spreads = [0.0] * len(events)
        self._curves: dict[_Driver, _Curve] = {}
        for driver in lone:
            (index,) = self._users[driver]
            self._lone_spreads[index] = spreads[driver]
            slope = self._lone_slopes[index] = slopes[index] / self._unit
            self.variances[driver[0].name] = float(slope * spreads[driver] ** 0.5) ** 2
            lost = float(slopes[index] * self._states.fails[index, 0])
            self.risk_shares[driver[0].name] = min(lost / self._risk, 1.0) if self._risk else 0.0
        for driver in shared:
            self.variances[driver[0].name] = self._main_effect(driver)
            self.risk_shares[driver[0].name] = self._risk_share(driver)

    def unit_count(self, name: str) -> int:
        driver, names = self._by_name[name], set[str]()
        for event in self._events_of(driver):
            own = [unit.name for unit in units_in(event) if driver[0] in unit.law.variables]
            names.update(getattr(event, "members", own))
        return len(names)

    def remainder(self, explained: float) -> tuple[float, bool]:
        """Return the variance that the main effects leave, and whether that figure is rough."""
        uncertain = [driver for driver in self._users if _uncertain(driver)]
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
        for driver, curve in self._curves.items():
            drawn = (
                draw(each, seed, lots_for(count), tabulated=False) for each in _uncertain(driver)
            )
            left -= curve(*(each[:count] for each in drawn))
        return left

    def _typical_states(
        self, lone: dict[_Driver, Unit], shared: Sequence[_Driver]
    ) -> tuple[Chance[Floats], dict[_Driver, float]]:
        """Sample the shared drivers, with each lone unit at its mean. Give those variances."""
        events, uncertain = self._diagram.events, [len(_uncertain(driver)) for driver in shared]
        points = sum(_GRID_POINTS[count or 1] ** (count or 1) for count in uncertain)
        affordable = _WORK_ON_SHARED // (max(points, 1) * self._size)
        count = min(affordable, _VALUES_IN_MEMORY // max(len(events), 1), _MOST_STATES)
        count = max(count, _FEWEST_STATES) if any(uncertain) else 1
        states = Chance(*np.empty((2, len(events), count)))
        rows = sorted({index for driver in shared for index in self._users[driver]})
        drawn = draw_states([events[row] for row in rows], self._seed, count, tabulated=False)
        states.works[rows], states.fails[rows] = drawn
        spreads = {}
        for driver, unit in lone.items():
            (row,) = self._users[driver]
            (states.works[row], states.fails[row]), spreads[driver] = moments_of(unit)
        return states, spreads

    def _main_effect(self, driver: _Driver) -> float:
        if not (drawn := _uncertain(driver)):
            return 0.0
        grids = [grid_of(variable.distribution, _GRID_POINTS[len(drawn)]) for variable in drawn]
        names, events = [variable.name for variable in drawn], self._events_of(driver)

        @cache
        def mean_at(values: tuple[float, ...]) -> float:
            pinned = dict(zip(names, values, strict=True))
            return self._mean_with(driver, events, pinned)[self._side] / self._unit

        points = product(*(grid.values.tolist() for grid in grids))
        means = np.reshape([*map(mean_at, points)], [len(grid.values) for grid in grids])
        self._curves[driver] = _through(drawn, grids, means)
        return variance_over(grids, means)

    def _risk_share(self, driver: _Driver) -> float | None:
        def flawless(unit: Unit) -> Unit:
            is_user = driver[0] in unit.law.variables
            return replace(unit, design=perfect(unit.design)) if is_user else unit

        events = self._events_of(driver)
        if all(driver[0] not in unit.law.variables for each in events for unit in units_in(each)):
            return None
        _, fails = self._mean_with(driver, [changed(event, flawless) for event in events], {})
        return 1 - fails / self._risk if self._risk else 0.0

    def _mean_with(
        self, driver: _Driver, events: Sequence[Event], pinned: dict[str, float]
    ) -> tuple[float, float]:
        """Return the system's mean chances with these events in place of the driver's users."""
        rows, (works, fails) = self._users[driver], self._states
        before = works[rows], fails[rows]
        count = works.shape[1]
        works[rows], fails[rows] = draw_states(
            events, self._seed, count, tabulated=False, pinned=pinned
        )
        system = system_chances(self._diagram, self._states)
        works[rows], fails[rows] = before
        return float(system.works.mean()), float(system.fails.mean())

    def _events_of(self, driver: _Driver) -> list[Event]:
        return [self._diagram.events[index] for index in self._users[driver]]


def drivers_of(events: Sequence[Event]) -> dict[Variable, _Driver]:
    found: dict[Variable, _Driver] = {v: (v,) for event in events for v in variables_of(event)}
    units = [unit for event in events for unit in units_in(event)]
    owned = {unit.design.name: tuple(dict.fromkeys(unit.design.law.variables)) for unit in units}
    owners = Counter(variable for variables in owned.values() for variable in variables)
    for variables in owned.values():
        own = tuple(variable for variable in variables if owners[variable] == 1)
        if len(_uncertain(own)) <= max(_GRID_POINTS):
            found.update(dict.fromkeys(own, own))
    return found


def _through(drawn: Sequence[Variable], grids: Sequence[Grid], means: Floats) -> _Curve:
    """Join the means on a grid by a curve that is smooth in the variables' scores."""
    fine = [grid_of(variable.distribution, _CURVE_POINTS) for variable in drawn]
    if len(drawn) == 1:
        with np.errstate(all="ignore"):
            smooth = PchipInterpolator(grids[0].scores, means)(fine[0].scores)
        return lambda values: np.interp(values, fine[0].values, smooth)
    surface = RectBivariateSpline(grids[0].scores, grids[1].scores, means)
    return lambda *values: surface.ev(
        *(np.interp(own, grid.values, grid.scores) for own, grid in zip(values, fine, strict=True))
    )


def _has_long_tail(driver: _Driver) -> bool:
    def is_long(belief: Distribution) -> bool:
        smaller = min(belief.mean, 1 - belief.mean) if isinstance(belief, Beta) else belief.mean
        return not isinstance(belief, Score) and belief.sd > math.sqrt(_LONG_TAIL) * smaller

    return any(is_long(variable.distribution) for variable in driver)


def _uncertain(variables: Sequence[Variable]) -> list[Variable]:
    return [variable for variable in variables if not variable.is_fixed]
