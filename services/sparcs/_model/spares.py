"""The states of a standby block that runs several units at once, or whose spares can fail idle.

A state is the stages that are left, in order, and the first `needed` of them run. Stages of one
kind are interchangeable, so a block of equal units is a single line of states.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sparcs._model.definition import Unit

# The kernel follows each order of failures by itself.
MOST_ORDERS = 2000
MOST_STATES = 2000

Stages = Sequence[Sequence[Unit]]


class Failure(NamedTuple):
    """`alike` stages like `stage` can fail so. The state `to` is None if the block then fails."""

    stage: int
    alike: int
    is_running: bool
    to: int | None


def is_cold(stages: Stages, needed: int) -> bool:
    """Say whether the stages simply run one after another."""
    return needed == 1 and not any(unit.dormancy for stage in stages[1:] for unit in stage)


def failures_by_state(stages: Stages, needed: int) -> list[list[Failure]]:
    """Return what can happen in each state, or raise ValueError. States lead to later ones."""
    keys = [tuple(map(_kind_of, stage)) for stage in stages]
    kinds = [keys.index(key) for key in keys]

    def state_of(left: Sequence[int]) -> tuple[int, ...]:
        return (*sorted(left[:needed]), *left[needed:])

    states = [state_of(kinds)]
    numbers, found = {states[0]: 0}, []
    for state in states:
        ways: Counter[tuple[int, bool, int | None]] = Counter()
        for place, kind in enumerate(state):
            if place < needed or any(unit.dormancy for unit in stages[kind]):
                after = state_of(state[:place] + state[place + 1 :])
                if len(after) >= needed and numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
                ways[kind, place < needed, numbers.get(after)] += 1
        found.append([Failure(kind, n, runs, to) for (kind, runs, to), n in ways.items()])
        if len(states) > MOST_STATES:
            raise ValueError(f"can be in over {MOST_STATES:,} states")
    return found


def check_size(stages: Stages, needed: int) -> None:
    """Raise ValueError if there are too many orders in which the stages can fail."""
    states = failures_by_state(stages, needed)
    orders = [0] * len(states)
    for number, failures in reversed(list(enumerate(states))):
        orders[number] = sum(orders[to] for to in {it.to for it in failures} if to) or 1
    if orders[0] > MOST_ORDERS:
        raise ValueError(f"can fail in {orders[0]:,} orders, and the limit is {MOST_ORDERS:,}")


def _kind_of(unit: Unit) -> object:
    rate = unit.law.mean_hazard(unit.use) if unit.law.is_fixed else (unit.law, unit.exposure)
    return rate, unit.dormancy
