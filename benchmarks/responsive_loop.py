"""A responsive system in plain Python, with real lists that are really edited.

It is the baseline for speed, and an independent check of the kernel's rules.
"""

import random
from collections.abc import Mapping, Sequence

from sparcs._model.responsive import ResponsiveSystem


class PlainRun:
    """One run. Units and slots count from 1."""

    def __init__(self, system: ResponsiveSystem, lists: Mapping[int, Sequence[int]]) -> None:
        self.system = system
        slots = range(1, system.slots + 1)
        self.lists = {slot: list(lists.get(slot, ())) for slot in slots}
        self.slot_of = {unit: unit for unit in slots if unit not in system.missing}
        self.failed_in: dict[int, int] = {}
        self.vacant: list[list[int]] = [[] for _ in range(system.stages)]
        for slot in system.missing:
            self._vacancies(slot).append(slot)

    def survives(self, unit: int) -> bool:
        """Fail a unit, respond, and say whether the system still works."""
        system, slot = self.system, self.slot_of.pop(unit)
        self.failed_in[slot] = unit
        vacant = self._vacancies(slot)
        vacant.append(slot)
        working = system.rows - len(vacant)
        if working == 0 or (working == 1 and system.min_working >= 3):
            return False
        if working >= system.min_working:
            return True
        target = vacant[-2] if len(vacant) > 1 else slot
        for keeps in (system.donor_keeps, system.donor_keeps_fallback):
            for spare in self.lists[target]:
                if spare in self.slot_of and self._others_beside(spare) >= keeps:
                    if system.spare_use == "move":
                        self._move(spare, target)
                    return True
        return system.min_working == 3 and system.spare_use == "move"

    def _vacancies(self, slot: int) -> list[int]:
        return self.vacant[(slot - 1) % self.system.stages]

    def _others_beside(self, unit: int) -> int:
        return self.system.rows - len(self._vacancies(self.slot_of[unit])) - 1

    def _move(self, spare: int, target: int) -> None:
        source, self.slot_of[spare] = self.slot_of[spare], target
        self._vacancies(target).remove(target)
        self._vacancies(source).append(source)
        replaced = self.failed_in.pop(target, None)
        if self.system.moved_spare != "stay_listed":
            for units in self.lists.values():
                while spare in units:
                    units.remove(spare)
                if self.system.moved_spare == "take_over":
                    units[:] = [spare if unit == replaced else unit for unit in units]
        if self.system.repaired_slot_list == "from_spare":
            self.lists[target] = list(self.lists[source])
        elif self.system.repaired_slot_list == "clear":
            self.lists[target] = []


def lists_of_pattern(system: ResponsiveSystem) -> dict[int, list[int]]:
    stages = system.stages
    return {
        slot: [
            (unit - 1) // stages * stages + (unit - 1 + slot) % stages + 1
            for unit in system.spares["pattern"]
        ]
        for slot in range(1, system.slots + 1)
    }


def plain_run(
    system: ResponsiveSystem, lists: Mapping[int, Sequence[int]], generator: random.Random
) -> tuple[int, float]:
    """Give each unit a life, fail them in time order, and return the fatal failure and its time."""
    run = PlainRun(system, lists)
    lives = sorted(
        (generator.expovariate(system.failure_rates[(unit - 1) // system.stages]), unit)
        for unit in run.slot_of
    )
    return next((n, life) for n, (life, unit) in enumerate(lives, 1) if not run.survives(unit))
