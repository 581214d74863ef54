"""A model has one set of names, where MEF has one each for events, parameters and groups."""

from collections import Counter

from sparcs._formats.mef.catalogue import EVENT_KINDS, Catalogue, Entry
from sparcs._formats.mef.extras import MEMBERS, NAME, extra_of


class Names:
    def __init__(self, catalogue: Catalogue) -> None:
        self._taken: set[str] = set()
        self._suffixes: Counter[str] = Counter()
        kinds = (*EVENT_KINDS, "parameter", "CCF-group")
        entries = [entry for kind in kinds for entry in catalogue.entries[kind]]
        self._names = {entry: self.fresh(_own_name(entry)) for entry in entries}

    def of(self, entry: Entry) -> str:
        return self._names[entry]

    def add(self, entry: Entry) -> str:
        """Name a definition that the reader has made up."""
        self._names[entry] = self.fresh(entry.name)
        return self._names[entry]

    def fresh(self, wanted: str) -> str:
        """Return `wanted`, or if that is taken `wanted#1`, which MEF's own names cannot be."""
        name = wanted
        while name in self._taken:
            self._suffixes[wanted] += 1
            name = f"{wanted}#{self._suffixes[wanted]}"
        self._taken.add(name)
        return name


def _own_name(entry: Entry) -> str:
    """Return the name that SPARCS saved when it wrote the file, or else the one in the file."""
    members = entry.group and extra_of(entry.group.element, MEMBERS, dict)
    saved = members.get(entry.name) if members else extra_of(entry.element, NAME, str)
    return str(saved or entry.name)
