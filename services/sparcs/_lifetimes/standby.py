"""A standby block's chances at component means."""

from collections import defaultdict

from sparcs._errors import Coded
from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Unit
from sparcs._model.spares import failures_by_state, is_cold

STANDBY_NOTE = Coded(
    "not_the_mean",
    "in a standby block, each unit has the constant rate that gives its own mean reliability, and "
    "the switch has its mean chance at every changeover. Where these are uncertain, that is not "
    "the block's mean reliability: `sparcs run` gives the mean",
)

# A stage that fails faster than this is over at once, as far as double precision can tell.
MOST_EXPOSURE = 2.0**80


def standby_chance(
    stages: tuple[tuple[Unit, ...], ...], switch: Unit | None, needed: int = 1
) -> Chance:
    """Return the chances that the stages, `needed` at a time, outlive the mission or do not.

    This is the value at component means that `STANDBY_NOTE` describes, not a posterior mean.
    """
    from sparcs._lifetimes.chain import FAILED

    changeover = Chance(1.0, 0.0) if switch is None else mean_chance(switch)
    rates, exits = [0.0], [dict[int, float]()]
    if not is_cold(stages, needed):
        states = failures_by_state(stages, needed)
        for failures in reversed(states):
            flows: dict[int, float] = defaultdict(float)
            for kind, count, is_running, to in failures:
                flow = count * _rate(stages[kind], is_running=is_running)
                passes = changeover if is_running else Chance(1.0, 0.0)
                flows[FAILED if to is None else len(states) - to] += flow * passes.works
                flows[FAILED] += flow * passes.fails
            rates.append(total := sum(flows.values()))
            exits.append({to: flow / total for to, flow in flows.items() if flow})
        return _at_the_end(rates, exits)
    onward = {FAILED: 1.0}
    for state, stage in enumerate(reversed(stages), start=1):
        rates.append(_rate(stage, is_running=True))
        exits.append(onward)
        onward = {state: changeover.works, FAILED: changeover.fails}
    return _at_the_end(rates, exits)


def _rate(stage: tuple[Unit, ...], *, is_running: bool) -> float:
    rates = (it.law.mean_hazard(it.use) * (1.0 if is_running else it.dormancy) for it in stage)
    return min(sum(rates), MOST_EXPOSURE)


def _at_the_end(rates: list[float], exits: list[dict[int, float]]) -> Chance:
    """The chain starts in its last state."""
    from sparcs._lifetimes.chain import Chain, chances_at

    works, fails = chances_at(Chain(rates, exits, {len(rates) - 1: 1.0}), [1.0])
    return Chance(float(works[0]), float(fails[0]))
