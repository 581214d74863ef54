"""What a browser posts: fields, pasted text and files."""

import base64
import hashlib
import re
from collections.abc import AsyncIterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Annotated, Any
from urllib.parse import quote, unquote

from fastapi import Depends, HTTPException, Request

from sparcs import Fault, InputError
from sparcs._inner import NamedBytes
from sparcs._text.words import printable
from sparcs_api.bodies import lane_for
from sparcs_api.dashboard import csrf

# A document named `model` is pasted in `model` or uploaded in `model-file`. A browser cannot be
# told to choose a file again, so a form that is shown again carries it in `model-kept`.
_UPLOADED = "-file"
_KEPT = "-kept"
_MOST_FILES = 100
# Starts the name of the field that says what a heading means.
_MEANING = "meaning:"
_COUNTS = ("trials", "failures", "successes", "count", "repairs")
_AMOUNTS = ("test_time", "missions", "mission_time", "repair_time", "time")
_GROUPED_COUNT = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_GROUPED_AMOUNT = re.compile(r"[1-9]\d{0,2}((,\d{3}){2,}|(,\d{3})+\.\d+)( ?[a-z]+)?")
# Where the comma is the decimal mark, 1,500 hours is an hour and a half.
_IN_DOUBT = re.compile(r"([1-9]\d{0,2},\d{3})( ?[a-z]+)?")
_WRITES_A_POINT = re.compile(r"\*?|en(-(us|gb|au|ca|nz|ie|in|sg))?|(ja|zh|ko|he|th|hi)(-.*)?")

File = tuple[str, bytes]


@dataclass(frozen=True, slots=True)
class Form:
    """`by` is the name of the key whose holder sent it.

    `has_decimal_point` says that every language of the sender's browser writes one.
    """

    fields: dict[str, str] = field(default_factory=dict)
    files: dict[str, list[File]] = field(default_factory=dict)
    by: str | None = None
    has_decimal_point: bool = True

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def given(self, *names: str) -> dict[str, str]:
        """Return those of the fields that were not left blank."""
        return {name: self._ungrouped(name) for name in names if self.text(name)}

    def has_any(self, *names: str) -> bool:
        return any(map(self.text, names))

    def readings(self) -> list[str]:
        """Say how each time whose comma could have been a decimal mark was read."""
        doubtful = (name for name in _AMOUNTS if _IN_DOUBT.fullmatch(self.text(name)))
        return [f"{self.text(name)} was read as {self._ungrouped(name)}." for name in doubtful]

    def _ungrouped(self, name: str) -> str:
        """Take a number as the pages print it."""
        text = self.text(name)
        doubt = _IN_DOUBT.fullmatch(text) if name in _AMOUNTS else None
        if doubt and not self.has_decimal_point:
            whole, part = (doubt[1].replace(",", mark) for mark in ("", "."))
            cause = f"the comma in {text} could be a decimal mark; write {whole} or {part}"
            raise InputError(Fault(cause, (name,)))
        is_count = name in _COUNTS and _GROUPED_COUNT.fullmatch(text)
        is_amount = doubt or (name in _AMOUNTS and _GROUPED_AMOUNT.fullmatch(text))
        return text.replace(",", "") if is_count or is_amount else text

    def documents(self, name: str) -> list[NamedBytes]:
        """Return the pasted text or the files. Ignoring either could give a wrong number."""
        files: list[NamedBytes] = [*self.files.get(name, ())]
        if files and self.text(name):
            raise InputError(Fault("is both pasted and uploaded; clear one of them", (name,)))
        return [self.pasted(name)] if self.text(name) else files

    def sheets(self) -> list[str]:
        """Return the sheets that were named. No sheet's name can hold a slash."""
        return list(dict.fromkeys(filter(None, map(str.strip, self.text("sheet").split("/")))))

    def tables(self) -> list[tuple[str | None, bytes, str | None]]:
        """Return the name, content and sheet of each table."""
        sheets: list[str | None] = [*self.sheets()] or [None]
        return [(*table, sheet) for table in self.documents("table") for sheet in sheets]

    def reading(self) -> dict[str, Any]:
        """Return what the form says of how to read its table."""
        said = (
            (name.removeprefix(_MEANING), self.text(name))
            for name in self.fields
            if name.startswith(_MEANING)
        )
        told = [f"{meaning}={heading}" for heading, meaning in said if meaning]
        given = {
            "columns": told,
            "component": self.text("of_component"),
            "skip_unknown": bool(self.text("skip_unknown")),
        }
        return {key: value for key, value in given.items() if value}

    def pasted(self, name: str) -> File:
        return f"pasted {name}", self.fields[name].encode(errors="replace")

    def kept(self, name: str) -> list[tuple[str, str, bool]]:
        """Return each file's name, the value that sends it again, and whether others add to it."""
        return [
            (
                file,
                f"{quote(file, safe='')}:{base64.b64encode(content).decode()}",
                is_one_of_several(content),
            )
            for file, content in self.files.get(name, ())
        ]

    @property
    def idempotency_key(self) -> str:
        """The same for a double click, or a reload; different for a form shown anew or changed."""
        return hashlib.sha256(ascii((self.fields, self.files)).encode()).hexdigest()


def _has_decimal_point(request: Request) -> bool:
    languages = request.headers.get("accept-language", "").lower().split(",")
    return all(_WRITES_A_POINT.fullmatch(it.partition(";")[0].strip()) for it in languages)


async def _read_form(request: Request) -> AsyncIterator[Form]:
    form, kept = Form(), dict[str, list[File]]()
    limit = request.app.state.settings.max_body_bytes
    size = 0
    async with request.form(max_files=_MOST_FILES, max_part_size=limit) as parts:
        for name, part in parts.multi_items():
            size += len(part) if isinstance(part, str) else part.size or 0
            if isinstance(part, str) and name.endswith(_KEPT):
                kept.setdefault(name.removesuffix(_KEPT), []).append(_unpacked(part))
            elif isinstance(part, str):
                form.fields[name] = part
            elif part.filename:
                upload = printable(part.filename), await part.read()
                form.files.setdefault(name.removesuffix(_UPLOADED), []).append(upload)
    csrf.check_token(request, form.text("csrf"))
    async with lane_for(request, size) or nullcontext():
        yield Form(
            form.fields,
            {
                name: _merged(kept.get(name, []), form.files.get(name, []))
                for name in kept | form.files
            },
            request.state.caller and request.state.caller.name,
            _has_decimal_point(request),
        )


def _merged(kept: list[File], chosen: list[File]) -> list[File]:
    """The files of an Open-PSA model go together. Any other file takes the place of the kept."""
    if chosen and not all(is_one_of_several(content) for _, content in (*kept, *chosen)):
        return chosen
    return [file for file in kept if file[0] not in dict(chosen)] + chosen


def is_one_of_several(content: bytes) -> bool:
    # Without its zero bytes, UTF-16 reads like ASCII.
    return re.search(rb"<(opsa-mef|open-psa)\b", content.replace(b"\0", b"")) is not None


def _unpacked(value: str) -> File:
    name, _, content = value.partition(":")
    try:
        return printable(unquote(name)), base64.b64decode(content, validate=True)
    except ValueError:
        raise HTTPException(422, "A file was damaged on its way. Upload it again.") from None


Posted = Annotated[Form, Depends(_read_form)]
