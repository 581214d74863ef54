"""Resolves standby blocks, whose units must be timed and used nowhere else."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sparcs._errors import KeyPath
from sparcs._model.blocks import Block, Standby, names_in, walk
from sparcs._model.definition import Unit
from sparcs._model.faults import some_of
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.refusal import cannot_take
from sparcs._model.resolve.block_tests import BLOCK_TEST_KEYS
from sparcs._model.resolve.context import Context
from sparcs._model.spares import check_size, is_cold

_STAGE_RULE = "a standby unit must be a timed component, or a series of them"


@dataclass(slots=True)
class StandbyEntries:
    context: Context
    units: Mapping[str, Unit]
    _paths: dict[Standby, KeyPath] = field(default_factory=dict)
    # The modules that each block has spelt out as series of units.
    _absorbed: dict[Standby, set[str]] = field(default_factory=dict)

    def block(self, entry: Mapping[str, Any], path: KeyPath) -> Standby:
        modules: set[str] = set()
        stages = []
        for index, stage in enumerate(entry["standby"]):
            with self.context.entry():
                stages.append(self._stage(stage, (*path, "standby", index), modules))
        if "switch" in entry:
            self._check_switch(entry["switch"], (*path, "switch"))
        block = Standby(tuple(stages), entry.get("switch"), entry.get("needed", 1))
        if entry["standby"] and not 1 <= block.needed <= len(entry["standby"]):
            cause = f"must be from 1 to {len(entry['standby'])}, the number of units"
            self.context.refuse((*path, "needed"), f"{cause}, got {block.needed}")
        self._check_size(block, (*path, "standby"))
        self._paths[block], self._absorbed[block] = (*path, "standby"), modules
        return block

    def check_use(
        self, used: Iterable[Block], grouped: Iterable[str], *, may_repeat: bool
    ) -> set[str]:
        """Refuse units that are also used elsewhere, and return the modules spelt out.

        With `may_repeat`, equal blocks are one block, as they are in several phases.
        """
        self._check_dormancy()
        if not self._paths:
            return set()
        inside = [block for outer in used for block in walk(outer)]
        mentions, in_groups = Counter(it for it in inside if isinstance(it, str)), set(grouped)
        standbys = Counter(block for block in inside if isinstance(block, Standby))
        for block, count in standbys.items() if may_repeat else ():
            mentions.subtract([*names_in(block)] * (count - 1))
        for block in standbys:
            if shared := dict.fromkeys(name for name in names_in(block) if name in in_groups):
                self.context.fault(
                    self._paths[block],
                    f"a standby block cannot take members of a common-cause group "
                    f"({some_of(shared)}); put the common cause in series with the block, as a "
                    "component of its own",
                )
            for name in dict.fromkeys(name for name in names_in(block) if mentions[name] > 1):
                self.context.fault(
                    self._paths[block],
                    f"{name} also appears elsewhere in the model, but a standby block must have "
                    "its units and switch to itself, since they run only when their turn comes; "
                    "for another unit of that design, use same_as",
                )
        return {module for block in standbys for module in self._absorbed[block]}

    def _check_dormancy(self) -> None:
        waiting = {name for block in self._paths for stage in block.stages for name in stage}
        for name, unit in self.units.items():
            if unit.dormancy and name not in waiting and not self.context.faults:
                cause = "is for a unit of a standby block; in a phase, give the unit a stress"
                self.context.fault(("components", name, "dormancy"), cause)
        entries = self.context.section("components")
        spares = (name for it in self._paths for stage in it.stages[it.needed :] for name in stage)
        for name in spares:
            of_design = entries[self.units[name].design.name]
            if of_design.get("dormancy") and "dormancy" not in entries[name]:
                message = "same_as does not pass on dormancy, so these are cold spares: {names}"
                self.context.warn(message, name, code="cold_copy")

    def _check_size(self, block: Standby, path: KeyPath) -> None:
        stages = [[self.units[name] for name in stage] for stage in block.stages]
        try:
            if len(stages) >= block.needed and not is_cold(stages, block.needed):
                check_size(stages, block.needed)
        except ValueError as error:
            hint = "units of one design, joined by same_as and with one dormancy, count as one kind"
            self.context.fault(path, f"has so many kinds of unit that it {error}; {hint}")

    def _stage(self, entry: Any, path: KeyPath, modules: set[str]) -> tuple[str, ...]:
        context, names, waiting = self.context, [], [entry]
        while waiting:
            current = waiting.pop()
            if not isinstance(current, str):
                if not current.keys().isdisjoint(BLOCK_TEST_KEYS):
                    context.refuse(path, "a unit of a standby block takes no tests of its own")
                if not current.get("series") or current.keys() - {"series", "description"}:
                    context.refuse(path, _STAGE_RULE)
                waiting += reversed(current["series"])
            elif current in context.section("modules"):
                if current in modules:
                    context.refuse(path, f"uses the module {current} twice")
                modules.add(current)
                waiting.append(context.section("modules")[current])
            elif isinstance(law := self._unit(current, path).law, ConstantRate):
                names.append(current)
            elif law.ages:
                context.refuse(path, cannot_take("a standby block", law.title, [current]))
            else:
                context.refuse(path, f"{_STAGE_RULE}, but {current} is pass/fail and has no rate")
        return tuple(names)

    def _check_switch(self, name: str, path: KeyPath) -> None:
        is_module = name in self.context.section("modules")
        if is_module or not isinstance(self._unit(name, path).law, Demand):
            self.context.refuse(path, f"must be a pass/fail component, which {name} is not")
        if self.units[name].exposure != 1:
            self.context.refuse(path, f"{name} is demanded at each changeover; drop its demands")

    def _unit(self, name: str, path: KeyPath) -> Unit:
        context = self.context
        if name not in context.names("components") and name not in context.names("modules"):
            context.unknown(path, "name", name, "components", "modules")
        return self.units[name] if name in self.units else context.skip()
