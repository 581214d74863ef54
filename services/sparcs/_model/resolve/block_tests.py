"""Resolves the tests of whole modules and of the system."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn, cast

from sparcs._errors import Coded, KeyPath
from sparcs._model.block_tests import SYSTEM, BlockTests, names_under
from sparcs._model.blocks import Block
from sparcs._model.definition import Unit
from sparcs._model.entry import Entry
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.resolve.context import Context

BLOCK_TEST_KEYS = (*PassFailTests.keys, "test_cost")


@dataclass(slots=True)
class _BlockEntry:
    """As much of an `Entry` as pass/fail tests are read through."""

    context: Context
    path: KeyPath
    name: str
    keys: Mapping[str, Any]

    def refuse(self, cause: str, *path: str | int) -> NoReturn:
        self.context.refuse((*self.path, *path), cause)

    def one_of(self, keys: Sequence[str]) -> str:
        return self.context.one_of(self.keys, keys, self.path)


class TestedBlocks:
    """`are_any` is known before the units are, since a part under such a block may be blank."""

    def __init__(self, context: Context) -> None:
        self._context = context
        found = [(("modules", name), name, it) for name, it in context.section("modules").items()]
        system = SYSTEM if context.pool.owners.is_block(SYSTEM) else "the system"
        while system in context.names("modules") or system in context.names("components"):
            system = f"the whole {system.removeprefix('the ')}"
        entries = [
            _BlockEntry(context, path, name, {"series": [it]} if isinstance(it, str) else it)
            for path, name, it in (*found, ((SYSTEM,), system, context.document.get(SYSTEM, {})))
        ]
        self._entries = [
            entry
            for entry in entries
            if entry.name in context.pool or not entry.keys.keys().isdisjoint(BLOCK_TEST_KEYS)
        ]
        self.are_any = bool(self._entries)

    def resolve(
        self, system: Block, modules: Mapping[str, Block], used: Collection[str]
    ) -> tuple[BlockTests, ...]:
        """Return those of the modules in use, inner ones first, and last those of the system."""
        context, found = self._context, {}
        for entry in self._entries:
            with context.entry():
                found[entry.path] = _read(entry, system if entry.path == (SYSTEM,) else entry.name)
                if entry.path == (SYSTEM,) or entry.name in modules:
                    continue
                if entry.name in used:
                    entry.refuse("is one unit of a standby block, so it takes no tests of its own")
                message = "the system does not use these modules, so their tests do not count: "
                context.warn(message + "{names}", entry.name, code="unused_block_tests")
        order = [*(("modules", name) for name in modules), (SYSTEM,)]
        return tuple(found[path] for path in order if path in found)


def _read(entry: _BlockEntry, block: Block) -> BlockTests:
    entry.keys = entry.context.with_records(cast(Entry, entry))
    counts = PassFailTests(0, 0)
    if not entry.keys.keys().isdisjoint(PassFailTests.keys):
        counts = PassFailTests.read(cast(Entry, entry))
    cost = float(entry.keys.get("test_cost", 1))
    return BlockTests(entry.name, block, counts.trials, counts.failures, cost)


def check_blank_parts(
    context: Context,
    tested: Collection[BlockTests],
    modules: Mapping[str, Block],
    units: Mapping[str, Unit],
    used: Collection[str],
) -> set[str]:
    """Return the designs under a tested block. Only those may have no tests of their own."""
    under = names_under([tests.block for tests in tested], modules)
    covered = {units[name].design.name for name in under if name in units}
    in_use = {units[name].design.name for name in used if name in units}
    for name in context.blank_parts:
        if name in covered:
            message = "only the tests of a whole module or system speak for these parts: {names}"
            context.warn(message, name, code="untested_parts")
        elif name in in_use:
            cause = "needs test counts or a value, since it is in no module that has tests"
            context.fault(("components", name), Coded("missing_choice", cause))
    return covered
