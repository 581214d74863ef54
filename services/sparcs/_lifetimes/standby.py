"""A standby block's chances at component means."""

from sparcs._errors import Coded
from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Unit

STANDBY_NOTE = Coded(
    "not_the_mean",
    "in a standby block, each unit has the constant rate that gives its own mean reliability, and "
    "the switch has its mean chance at every changeover. Where these are uncertain, that is not "
    "the block's mean reliability: `sparcs run` gives the mean",
)

# A stage that fails faster than this is over at once, as far as double precision can tell.
MOST_EXPOSURE = 2.0**80


def standby_chance(stages: tuple[tuple[Unit, ...], ...], switch: Unit | None) -> Chance:
    """Return the chances that the stages, run one after another, outlive the mission or do not.

    This is the value at component means that `STANDBY_NOTE` describes, not a posterior mean.
    """
    from sparcs._lifetimes.chain import FAILED, Chain, chances_at

    changeover = Chance(1.0, 0.0) if switch is None else mean_chance(switch)
    rates, exits = [0.0], [dict[int, float]()]
    onward = {FAILED: 1.0}
    for state, stage in enumerate(reversed(stages), start=1):
        rates.append(min(sum(unit.law.mean_hazard(unit.use) for unit in stage), MOST_EXPOSURE))
        exits.append(onward)
        onward = {state: changeover.works, FAILED: changeover.fails}
    works, fails = chances_at(Chain(rates, exits, {len(stages): 1.0}), [1.0])
    return Chance(float(works[0]), float(fails[0]))
