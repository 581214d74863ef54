"""The gates that event trees reach: read on demand, under any house events, and shared."""

from collections.abc import Container, Hashable
from contextlib import suppress

from sparcs._errors import InputError
from sparcs._formats.mef.catalogue import Catalogue, Entry, inputs_first
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.gates import BlockEntry, Gates
from sparcs._formats.mef.names import Names

# The house events that a path through an event tree has set, with their values.
Houses = frozenset[tuple[Entry, bool]]


class PlantGates(Gates):
    """Plant models repeat one support system under many tops. Equal gates become one module.

    A gate in `kept` stays a module of its own name. A fault in a gate matters only if it is read.
    """

    def __init__(self, catalogue: Catalogue, names: Names, supplied: Container[str]) -> None:
        super().__init__(catalogue, names.of, names.fresh, supplied, gates=())
        self.kept: set[Entry] = set()
        self._formulas: dict[Entry, list[Element]] = {}
        self._known: dict[Houses, dict[Entry, BlockEntry]] = {}
        self._shared: dict[Hashable, str] = {}
        self._houses: dict[Entry, bool] = {}
        self._values: dict[Entry, BlockEntry] = {}
        # The block of each plain gate so far, by its connective and its members.
        self._plain: dict[Hashable, BlockEntry] = {}
        for gate in catalogue.entries["gate"]:
            if not self._read_plain(gate):
                with suppress(InputError):
                    self._read(gate)

    def only_top(self) -> Entry | None:
        """Return the gate that all others lie under, if there is one."""
        gates = self._catalogue.entries["gate"]
        inputs = {entry for entries in self.inputs.values() for entry in entries}
        tops = [gate for gate in gates if gate not in inputs]
        return tops[0] if len(tops) == 1 and len(self.inputs) == len(gates) else None

    def block_of(self, holder: Entry, houses: Houses = frozenset()) -> BlockEntry:
        """Return the block of a gate, or of anything else that holds one formula."""
        known = self._values = self._known.setdefault(houses, {})
        self._houses = dict(houses)
        if holder not in self.inputs:
            self._read(holder)
            self.kept.update(self.inputs[holder])
        waiting, opened = [holder], set()
        while waiting:
            gate = waiting[-1]
            if gate not in self.inputs:
                self._read(gate)
            if unknown := [it for it in self.inputs[gate] if it.kind == "gate" and it not in known]:
                if gate in opened:
                    inputs_first(self.inputs)  # This names the cycle.
                opened.add(gate)
                waiting += reversed(unknown)
            elif waiting.pop() not in known:
                known[gate] = self._value_of(gate)
        return known[holder]

    def _value_of(self, gate: Entry) -> BlockEntry:
        if gate in self._formulas:
            block = self._block_of(gate, self._formulas[gate])
            return self.module_of(gate, block) if gate.kind == "gate" else block
        formula, values = gate.body[0], self._values
        members = [values[it] if it in values else self._name_of(it) for it in self.inputs[gate]]
        key = formula.tag, gate if gate in self.kept else None, frozenset(members)
        if key not in self._plain:
            self._plain[key] = self.module_of(gate, self._combined(formula, members, gate))
        return self._plain[key]

    def module_of(self, holder: Entry, block: BlockEntry) -> BlockEntry:
        """Return a constant or a name that stands for the block."""
        is_kept = holder in self.kept
        if not (is_kept or isinstance(block, dict)):
            return block
        key = (holder if is_kept else None), _frozen(block)
        if key not in self._shared:
            name = self._name_of(holder) if holder.kind == "gate" else None
            if name is None or name in self.blocks:
                name = self._fresh_name(name or holder.name)
            self._shared[key] = self._add(name, block, holder.element)
        return block if isinstance(block, bool) else self._shared[key]

    def _read_plain(self, gate: Entry) -> bool:
        """Take a short way for an `and` or an `or` of gates and basic events, as most gates are."""
        if len(gate.body) != 1 or gate.body[0].tag not in ("and", "or"):
            return False
        inputs, find = [], self._catalogue.find
        for child in gate.body[0].children:
            entry = find("event", child.attributes.get("name", ""), gate.scope)
            if not entry or entry.kind != child.tag or child.tag == "house-event" or child.children:
                return False
            inputs.append(entry)
        self.inputs[gate] = inputs
        return True

    def _read(self, holder: Entry) -> None:
        formula = holder.only_child().inside_out()
        self.inputs[holder] = self._inputs_of(holder, formula)
        self._formulas[holder] = formula

    def _referred(self, reference: Element) -> BlockEntry:
        entry = self._targets[reference]
        if entry in self._values:
            return self._values[entry]
        return not self._houses[entry] if entry in self._houses else super()._referred(reference)


def _frozen(block: object) -> Hashable:
    """The order of a block's members does not matter."""
    if isinstance(block, dict):
        return tuple((key, _frozen(value)) for key, value in block.items())
    if isinstance(block, list):
        return tuple(sorted(each if isinstance(each, str) else repr(each) for each in block))
    return block
