"""What a change to the structure did beyond what was asked, for the user to be told."""

import json
from collections.abc import Iterator
from typing import Any

from sparcs._editing.places import all_blocks, at, blocks_under, mapping_at, name_at, uses_in
from sparcs._editing.text import Document
from sparcs._errors import KeyPath
from sparcs._model.faults import some_of
from sparcs._model.resolve.block_tests import BLOCK_TEST_KEYS
from sparcs._text.words import counted

_NOT_STRUCTURE = {*BLOCK_TEST_KEYS, "description", "evidence_since"}


class Before:
    """Make one before the document is changed in place."""

    def __init__(self, document: Document, selection: KeyPath) -> None:
        self._document, self._name = document, name_at(document, selection)
        self._uses = uses_in(document)[self._name] if self._name else 0
        self._parts = list(mapping_at(document, "components"))
        self._votes = [(it, len(it["of"])) for it in _votes(document)]
        self._tested = _tested(document)
        self._causes = _causes(document)

    def notices(self, *, is_of_one_place: bool) -> Iterator[str]:
        document = self._document
        if is_of_one_place and self._uses > 1:
            others = counted(self._uses - 1, "other place")
            yield f"{self._name} is also in {others}, where nothing changed."
        parts = mapping_at(document, "components")
        if gone := [it for it in self._parts if it not in parts]:
            yield f"Removed, with the evidence: {some_of(gone)}."
        kept = {id(it) for it in _votes(document)}
        for vote, total in self._votes:
            if id(vote) in kept and (now := len(vote["of"])) != total:
                needed = vote.get("at_least")
                yield f"The group that needed {needed} of {total} now needs {needed} of {now}."
        for name, structure in _tested(document).items():
            if name not in self._tested:
                yield f"The tests of the whole stay with what was tested, now called {name}."
            elif self._tested[name] != structure:
                yield (
                    f"The tests of {name} as a whole now count for its new structure. "
                    "Remove them if they no longer apply."
                )
        causes = _causes(document)
        for name, members in self._causes.items():
            if name not in causes:
                yield f"The common cause {name} was removed, as it would have one member."
            elif causes[name] != members:
                yield f"The common cause {name} is now of {some_of(causes[name])}."


def _votes(document: Document) -> list[dict[str, Any]]:
    return [it for _, it in all_blocks(document) if isinstance(at(it, ("of",)), list)]


def _causes(document: Document) -> dict[str, list[str]]:
    return {
        name: [it for _, it in blocks_under(at(entry, ("members",)), ()) if isinstance(it, str)]
        for name, entry in mapping_at(document, "common_cause").items()
    }


def _tested(document: Document) -> dict[str, str]:
    """Return the structure of each block that has tests of its own, with its modules'."""
    modules, found = mapping_at(document, "modules"), {}
    for title, top in (*modules.items(), ("the system", document.get("system"))):
        if isinstance(top, dict) and not top.keys().isdisjoint(BLOCK_TEST_KEYS):
            held, seen = [{key: it for key, it in top.items() if key not in _NOT_STRUCTURE}], set()
            for block in held:
                for _, name in blocks_under(block, ()):
                    if isinstance(name, str) and name in modules and name not in seen:
                        seen.add(name)
                        held.append(modules[name])
            found[title] = json.dumps(held)
    return found
