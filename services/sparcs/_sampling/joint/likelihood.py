"""What is left of the blocks' likelihood once their passes are credited to their parts.

A block that passed s trials and failed f has the likelihood R^s (1 - R)^f. With s - t passes
credited to its essential parts, what is left is at most R^t (1 - R)^f, whose peak is known. The t
passes that are held back keep the credited beliefs as bad as the failures say that they are.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np
from scipy import special

from sparcs._model.chances import Chance
from sparcs._model.definition import Definition
from sparcs._model.distributions import Beta, Gamma
from sparcs._model.series_credit import Tie, credits_of
from sparcs._sampling.compile.events import EventRecorder
from sparcs._sampling.compile.operands import Value, clip, hazard

# Stands for an infinite hazard, so that no difference of two is without a value.
ENDLESS = 1e100
_HAZARD_OF_NO_HOPE = 750.0
_SWEEPS = 3
_LEAST_HELD = 1e-3


def log_weight(
    definition: Definition, tie: Tie, held: float, block: Chance[Value], recorder: EventRecorder
) -> Value:
    """Record the logarithm of what is left, over its ceiling. It is never above 0."""
    passes, failures = tie.tests.successes, tie.tests.failures
    of_block = clip(hazard(block.works, block.fails), 0.0, ENDLESS)
    terms = [-float(held if tie.is_whole else passes) * of_block, -_log_ceiling(held, failures)]
    if failures:
        terms.append(-float(failures) * clip(hazard(block.fails, block.works), 0.0, ENDLESS))
    if not tie.is_whole and passes != held:
        units = [definition.units[name] for name in tie.units]
        hazards = [unit.law.hazard(unit.use, recorder) for unit in units if unit.exposure]
        terms += [(passes - held) * clip(each, 0.0, _HAZARD_OF_NO_HOPE) for each in hazards]
    total: Value = reduce(add, terms)
    return total


def passes_to_hold(definition: Definition, ties: Sequence[Tie]) -> list[float]:
    """Return the t of each block with which the most draws are kept.

    That share is a constant over the product of the ceilings and of the credited beliefs'
    normalising constants. Its logarithm is concave in each t. Any t gives the same posterior.
    """
    if not any(tie.tests.failures for tie in ties):
        return [0.0] * len(ties)
    each = [credits_of(definition, [(tie, 1.0)]) for tie in ties]
    designs, names = definition.designs, sorted(set[str]().union(*each))
    uses = np.array([[own.get(name, 0.0) for name in names] for own in each])
    beliefs = [designs[name].belief for name in names]
    is_beta = np.array([isinstance(belief, Beta) for belief in beliefs], bool)
    shapes = np.array([it.a if isinstance(it, Beta) else _gamma(it).shape for it in beliefs])
    sizes = np.array([it.b if isinstance(it, Beta) else _gamma(it).rate for it in beliefs])
    sizes = sizes + np.array([tie.tests.successes for tie in ties], float) @ uses
    held = np.zeros(len(ties))

    def waste(log_held: float, place: int, fixed_hazard: float) -> float:
        held[place] = math.exp(log_held)
        left = sizes - held @ uses
        constants = np.where(is_beta, special.betaln(shapes, left), -shapes * np.log(left))
        ceiling = _log_ceiling(held[place], ties[place].tests.failures)
        return float(constants.sum() + held[place] * fixed_hazard + ceiling)

    failed = [place for place, tie in enumerate(ties) if tie.tests.failures]
    for place in failed * (_SWEEPS if len(failed) > 1 else 1):
        tie, held[place] = ties[place], 0.0
        # Only a whole series can hold back more than it passed, and no belief may run out of tests.
        with np.errstate(divide="ignore"):
            room = 0.98 * np.min((sizes - held @ uses) / uses[place], initial=ENDLESS)
        most = room if tie.is_whole else min(room, tie.tests.successes)
        if most > _LEAST_HELD:
            fixed = [unit for name in tie.units if (unit := definition.units[name]).law.is_fixed]
            fixed_hazard = sum(unit.law.mean_hazard(unit.use) for unit in fixed)
            bounds = math.log(_LEAST_HELD), math.log(most)
            from scipy.optimize import minimize_scalar

            best = minimize_scalar(waste, bounds=bounds, args=(place, fixed_hazard)).x
            # Few digits, so that the last bits of a processor's logarithm change no draw.
            held[place] = min(float(f"{math.exp(best):.3g}"), most)
    return [float(count) for count in held]


def _gamma(belief: object) -> Gamma:
    assert isinstance(belief, Gamma)
    return belief


def _log_ceiling(passes: float, failures: int) -> float:
    """Return the greatest value of ln(R^passes (1 - R)^failures)."""
    if not (passes and failures):
        return 0.0
    return -passes * math.log1p(failures / passes) - failures * math.log1p(passes / failures)
