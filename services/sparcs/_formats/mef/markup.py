"""The pieces from which a MEF file is written."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from sparcs._formats.mef.extras import NAME

_LEGAL_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(-[A-Za-z0-9_]+)*")


def node(tag: str, *children: Element | float, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(
        child if isinstance(child, Element) else Element("float", value=repr(float(child)))
        for child in children
    )
    return element


def remarks(label: object, extras: dict[str, object]) -> list[Element]:
    """Return the `<label>` and `<attributes>` with which a definition starts."""
    found = []
    words = "".join(c if c.isprintable() else " " for c in str(label or "")).split()
    if words:
        found.append(Element("label"))
        found[0].text = " ".join(words)
    if extras:
        saved = (node("attribute", name=k, value=json.dumps(v)) for k, v in extras.items())
        found.append(node("attributes", *saved))
    return found


def legal(name: str) -> str:
    if _LEGAL_NAME.fullmatch(name):
        return name
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", name)
    return f"_{plain}" if plain[0].isdigit() else plain


class Identifiers:
    """Gives each name of a model a distinct one that MEF allows: its own, wherever it can."""

    def __init__(self, names: Iterable[str]) -> None:
        names = list(names)
        self._given = {name: name for name in names if legal(name) == name}
        self._taken = set(self._given)
        self._suffixes: Counter[str] = Counter()
        self._given |= {name: self.fresh(name) for name in names if name not in self._given}

    def __getitem__(self, name: str) -> str:
        return self._given[name]

    def fresh(self, wanted: str) -> str:
        name = stem = legal(wanted)
        while name in self._taken:
            self._suffixes[stem] += 1
            name = f"{stem}-{self._suffixes[stem]}"
        self._taken.add(name)
        return name

    def original(self, name: str) -> dict[str, object]:
        """Return the attribute that brings a changed name back."""
        return {} if self._given[name] == name else {NAME: name}
