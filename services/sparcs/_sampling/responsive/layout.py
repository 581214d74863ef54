"""A responsive system as the arrays that its kernel reads. Units count from 0 here."""

from collections.abc import Sequence
from typing import NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from sparcs._bundle import Bundle
from sparcs._model.responsive import ResponsiveSystem
from sparcs._model.schema.responsive_document import MovedSpare, RandomLists, RepairedSlotList
from sparcs._sampling.random.generator import first_words, stream_key
from sparcs._sampling.responsive import rules
from sparcs._sampling.responsive.rules import Integers, Rules


class Layout(NamedTuple):
    """`state` is that at the start of a run. List i is `lists[starts[i]:starts[i + 1]]`."""

    rules: Rules
    rates: NDArray[np.float64]
    state: Integers
    stage_of: Integers
    starts: Integers
    lists: Integers

    def to_bundle(self) -> Bundle:
        arrays = self._asdict()
        return Bundle({"rules": list(arrays.pop("rules"))}, arrays)

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Self:
        return cls(Rules(*bundle.facts["rules"]), **bundle.arrays)

    @property
    def present(self) -> NDArray[np.bool_]:
        """Whether each unit is there at the start, by row and stage."""
        found: NDArray[np.bool_] = self.state[rules.SLOT] != rules.NONE
        return found.reshape(self.rules.rows, -1)

    def list_of(self, slot: int) -> Integers:
        number = self.state[rules.LIST, slot]
        return self.lists[self.starts[number] : self.starts[number + 1]]


def layout_of(system: ResponsiveSystem) -> Layout:
    lists, list_of_slot = _spare_lists(system)
    return Layout(
        Rules(
            system.rows,
            system.min_working,
            system.donor_keeps,
            system.donor_keeps_fallback,
            int(system.spare_use == "borrow"),
            get_args(MovedSpare).index(system.moved_spare),
            get_args(RepairedSlotList).index(system.repaired_slot_list),
        ),
        np.array(system.failure_rates, np.float64),
        _first_state(system, list_of_slot),
        (np.arange(system.slots) % system.stages).astype(np.int32),
        np.cumsum([0, 0, *map(len, lists)]).astype(np.int32),
        np.concatenate([np.empty(0), *lists]).astype(np.int32),
    )


def _first_state(system: ResponsiveSystem, list_of_slot: NDArray[np.int64]) -> Integers:
    state = np.full((rules.STATE_ROWS, system.slots), rules.NONE, np.int32)
    state[[rules.SLOT, rules.ENTRY, rules.HOLDER]] = np.arange(system.slots)
    state[rules.LIST] = list_of_slot
    state[rules.WORKING] = system.rows
    for unit in system.missing:
        stage = (unit - 1) % system.stages
        state[rules.SLOT, unit - 1] = rules.NONE
        state[rules.VACANT, (stage + 1) * system.rows - state[rules.WORKING, stage]] = unit - 1
        state[rules.WORKING, stage] -= 1
    return state


def _spare_lists(system: ResponsiveSystem) -> tuple[list[NDArray[np.int64]], NDArray[np.int64]]:
    """Return the lists, and the number of each slot's. They count from 1: list 0 is empty."""
    spares, stages, slots = system.spares, system.stages, np.arange(system.slots)
    if "pattern" in spares:
        return _shifted(spares["pattern"], stages), 1 + slots % stages
    if "row_patterns" in spares:
        by_row = (_shifted(pattern, stages) for pattern in spares["row_patterns"])
        return [units for row in by_row for units in row], 1 + slots
    if "random" in spares:
        return _drawn(spares["random"], system.rows, stages), 1 + slots % stages
    explicit = sorted((int(slot), units) for slot, units in spares.get("explicit", {}).items())
    numbers = np.full(system.slots, rules.EMPTY_LIST)
    numbers[[slot - 1 for slot, _ in explicit]] = np.arange(1, len(explicit) + 1)
    return [np.array(units, np.int64) - 1 for _, units in explicit], numbers


def _shifted(pattern: Sequence[int], stages: int) -> list[NDArray[np.int64]]:
    """Return each stage's list, from the last stage's, wrapping round inside each row."""
    rows, columns = np.divmod(np.array(pattern, np.int64) - 1, stages)
    return list(rows * stages + (columns + np.arange(1, stages + 1)[:, None]) % stages)


def _drawn(options: RandomLists, rows: int, stages: int) -> list[NDArray[np.int64]]:
    key = stream_key(options.get("seed", 0), "spare lists")
    words = first_words(key, stages * options["length"]).reshape(stages, options["length"])
    uniforms = ((words >> np.uint64(12)) + 0.5) * 2.0**-52
    # Counting stages on from the list's own lets that one be left out without redrawing.
    skipped = int(options.get("exclude_own_stage", False))
    row, ahead = np.divmod(
        (uniforms * (rows * (stages - skipped))).astype(np.int64), stages - skipped
    )
    return list(row * stages + (np.arange(stages)[:, None] + skipped + ahead) % stages)
