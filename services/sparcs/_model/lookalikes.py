"""Names that look alike, and differ in the coding of accents, in width or in kinds of space."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

# From the full-width forms that East Asian keyboards type, to ASCII.
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


def as_it_looks(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name.translate(NARROW)).split())


class Spellings:
    def __init__(self, known: Collection[str]) -> None:
        self._known = known

    def of(self, name: str) -> str:
        """Return the one known name that looks like this, or else the name as it is."""
        alike = [] if name in self._known else self._by_looks.get(as_it_looks(name), [])
        return alike[0] if len(alike) == 1 else name

    @cached_property
    def _by_looks(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in self._known:
            found[as_it_looks(name)].append(name)
        return found
