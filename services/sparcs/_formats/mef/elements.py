"""XML as a tree of elements that know their lines."""

import re
from dataclasses import dataclass
from typing import NoReturn
from xml.parsers import expat

from sparcs._errors import Fault, InputError

_LONGEST_LABEL = 10_000
# As XFTA spells them.
_ALIASES = {"mission-time": "system-mission-time"}
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    children: list["Element"]
    file: str | None
    line: int
    text: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}" if self.file else f"line {self.line}"

    def fault(self, cause: str) -> Fault:
        return Fault(cause, file=self.file, line=self.line, code="invalid_open_psa")

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(self.fault(cause))

    def required(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "").strip()
        return value or self.refuse(f"<{self.tag}> needs the attribute {attribute!r}")

    def truth(self) -> bool:
        value = self.required("value")
        if value.lower() not in ("true", "false", "1", "0"):
            self.refuse(f"the value of <{self.tag}> must be true or false, got {value!r}")
        return value.lower() in ("true", "1")

    def count(self, attribute: str) -> int:
        value = self.required(attribute)
        if not re.fullmatch(r"\+?[0-9]{1,9}", value):
            self.refuse(f"{attribute!r} of <{self.tag}> must be a whole number, got {value!r}")
        return int(value)

    def expect_children(self, fewest: int, most: int | None) -> None:
        found = len(self.children)
        if found < fewest or (most is not None and found > most):
            wanted = f"{fewest} or more" if most is None else f"{fewest} to {most}"
            wanted = str(fewest) if fewest == most else wanted
            self.refuse(f"<{self.tag}> takes {wanted} arguments, got {found}")

    def inside_out(self) -> list["Element"]:
        """Return this element and all within it, each after its own children."""
        found = [self]
        for element in found:
            found += element.children
        return found[::-1]


def parse_xml(text: str, file: str | None) -> Element:
    """Return the root. Entities and references to other files are refused, never followed."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    holder = Element("", {}, [], file, 1)
    open_elements = [holder]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(attributes) > 1:
            attributes = {key: value.strip() for key, value in attributes.items()}
        element = Element(_ALIASES.get(tag, tag), attributes, [], file, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def add_text(data: str) -> None:
        if open_elements[-1].tag == "label" and len(open_elements[-1].text) < _LONGEST_LABEL:
            open_elements[-1].text += data

    def check_doctype(name: str, system: str | None, public: str | None, inline: bool) -> None:
        if system is not None or public is not None or inline:
            cause = "entities and external references are not read; remove the <!DOCTYPE>"
            raise InputError(
                Fault(cause, file=file, line=parser.CurrentLineNumber, code="invalid_xml")
            )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.StartDoctypeDeclHandler = check_doctype
    if "<label" in text:
        parser.CharacterDataHandler = add_text
    # The text is decoded already, and a pasted model often has blank lines above its declaration.
    text = _DECLARATION.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        fault = Fault(
            cause, file=file, line=error.lineno, column=error.offset + 1, code="invalid_xml"
        )
        raise InputError(fault) from None
    # These refer to the parser, and that cycle would leave the whole tree to the collector.
    parser.StartElementHandler = parser.StartDoctypeDeclHandler = None
    return holder.children[0]
