"""What a failure-responsive system does when a unit fails (Hannigan 1966).

Units, slots and stages count from 0 here. No spare list is ever rewritten: an entry names the
unit that first stood in it, and `HOLDER` says who answers to that entry now. So an edit to all
lists costs one assignment, and a slot takes another slot's list by its number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparcs._native.jit import inner

Integers = NDArray[np.int32]

NONE = -1
EMPTY_LIST = 0

# The rows of a state. Each has room for one value for each unit.
SLOT = 0  # By unit: where it works, or NONE.
ENTRY = 1  # By unit: the entry that it answers to, or NONE.
HOLDER = 2  # By entry: the unit that answers to it, or NONE.
LIST = 3  # By slot: the number of its spare list.
LEFT_ENTRY = 4  # By vacant slot: the entry of the unit that failed there, or NONE.
WORKING = 5  # By stage: how many of its units work.
VACANT = 6  # `rows` places for each stage: its vacant slots, oldest first.
STATE_ROWS = 7

# What a failure leads to, unless it is the number of the spare that was used.
NO_SPARE_NEEDED = -1
OUTVOTED = -2
SYSTEM_FAILS = -3

STAY_LISTED, RETIRE, TAKE_OVER = range(3)
KEEP, FROM_SPARE, CLEAR = range(3)


class Rules(NamedTuple):
    rows: int
    min_working: int
    donor_keeps: int
    donor_keeps_fallback: int
    borrows: int
    moved_spare: int
    repaired_slot_list: int


@inner
def fail_unit(
    unit: int, state: Integers, rules: Rules, stage_of: Integers, starts: Integers, lists: Integers
) -> int:
    """Fail a working unit, respond, and return the spare used or another outcome.

    List i is `lists[starts[i]:starts[i + 1]]`, and `stage_of` gives each slot's stage.
    """
    slot = state[SLOT, unit]
    stage = stage_of[slot]
    state[SLOT, unit] = NONE
    newest = _vacate(slot, stage, state[ENTRY, unit], state, rules.rows)
    working = state[WORKING, stage]
    if working >= rules.min_working:
        return NO_SPARE_NEEDED
    if working == 0 or (working == 1 and rules.min_working >= 3):
        return SYSTEM_FAILS

    # The spare goes to the vacancy before this one, if there is one.
    place = max(newest - 1, stage * rules.rows)
    wanted = state[LIST, state[VACANT, place]]
    first, end = starts[wanted], starts[wanted + 1]
    spare = _first_spare(lists, first, end, rules.donor_keeps, state, stage_of)
    if spare == NONE and rules.donor_keeps_fallback < rules.donor_keeps:
        spare = _first_spare(lists, first, end, rules.donor_keeps_fallback, state, stage_of)
    if spare == NONE:
        # Two good units still win the vote.
        return OUTVOTED if rules.min_working == 3 and not rules.borrows else SYSTEM_FAILS
    if not rules.borrows:
        target = state[VACANT, place]
        state[VACANT, place] = state[VACANT, newest]
        state[WORKING, stage] += 1
        _move(spare, target, state, rules, stage_of)
    return spare


@inner
def _vacate(slot: int, stage: int, entry: int, state: Integers, rows: int) -> int:
    """Make the slot its stage's newest vacancy, and return its place in `VACANT`."""
    place: int = (stage + 1) * rows - state[WORKING, stage]
    state[VACANT, place] = slot
    state[LEFT_ENTRY, slot] = entry
    state[WORKING, stage] -= 1
    return place


@inner
def _first_spare(
    lists: Integers, first: int, end: int, keeps: int, state: Integers, stage_of: Integers
) -> int:
    for index in range(first, end):
        unit: int = state[HOLDER, lists[index]]
        if unit != NONE:
            slot = state[SLOT, unit]
            if slot != NONE and state[WORKING, stage_of[slot]] > keeps:
                return unit
    return NONE


@inner
def _move(spare: int, target: int, state: Integers, rules: Rules, stage_of: Integers) -> None:
    source = state[SLOT, spare]
    state[SLOT, spare] = target
    _vacate(source, stage_of[source], NONE, state, rules.rows)

    if rules.moved_spare != STAY_LISTED:
        state[HOLDER, state[ENTRY, spare]] = NONE
        entry = state[LEFT_ENTRY, target] if rules.moved_spare == TAKE_OVER else NONE
        state[ENTRY, spare] = entry
        if entry != NONE:
            state[HOLDER, entry] = spare

    if rules.repaired_slot_list == FROM_SPARE:
        state[LIST, target] = state[LIST, source]
    elif rules.repaired_slot_list == CLEAR:
        state[LIST, target] = EMPTY_LIST
