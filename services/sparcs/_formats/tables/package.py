"""The zip of XML parts that an XLSX file is."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser
from xml.parsers import expat

from sparcs._errors import Fault, InputError

_MOST_UNPACKED_BYTES = 2**30
# How much XML may be held as a tree at once.
_MOST_HELD_BYTES = 2**25
_BLOCK_BYTES = 2**16
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, ParseError, EOFError, OSError)


@contextmanager
def refusing_damage(file: str | None) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, LookupError, ValueError, ArithmeticError):
        cause = "is not an XLSX workbook, or is damaged; save it again as XLSX or CSV"
        raise InputError(Fault(cause, file=file)) from None


class Package:
    def __init__(self, data: bytes, file: str | None) -> None:
        self.file = file
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        members = self._archive.infolist()
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise zipfile.BadZipFile
        if sum(member.file_size for member in members) > _MOST_UNPACKED_BYTES:
            self.refuse("unpacks to more than 1 GB; save the table as CSV")

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(Fault(cause, file=self.file))

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the place of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self.children(posixpath.join(folder, "_rels", f"{name}.rels"), ".")
        }

    def children(self, part: str, path: str) -> Iterator[Element]:
        """Yield the children of the element at `path`, and forget each, so any size streams."""
        builder = TreeBuilder()
        holder = builder.start("holder", {})
        parser, held = XMLParser(target=builder), 0
        parent = None
        for block in self._blocks(part):
            parser.feed(block)
            held += len(block)
            if parent is None and len(holder):
                parent = holder[0].find(path)
            if parent is not None and len(parent) > 1:
                # The last child may still be open.
                yield from parent[:-1]
                del parent[:-1]
                held = 0
            if held > _MOST_HELD_BYTES:
                self.refuse("holds too much beside its cells; save the table as CSV")
        parser.close()
        parent = holder[0].find(path)
        yield from () if parent is None else parent

    def _blocks(self, part: str) -> Iterator[bytes]:
        """A second parser looks ahead for entities, until the root element starts."""
        scout = expat.ParserCreate()
        scout.StartDoctypeDeclHandler = lambda *_: self.refuse("XML entities are not read")
        started: list[str] = []
        scout.StartElementHandler = lambda tag, _: started.append(tag)
        with self._archive.open(part) as stream:
            while block := stream.read(_BLOCK_BYTES):
                if not started:
                    scout.Parse(block, False)
                yield block
