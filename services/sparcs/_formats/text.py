"""Turns the bytes of a text file into text, however it was saved."""

import codecs

from sparcs._errors import Fault, InputError

# UTF-32 comes first, since its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# How files that are not text start.
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAMPLE_BYTES = 400
_DOS_END_OF_FILE = "\x1a"


def decode(data: bytes, file: str | None) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252. Every line end becomes a line feed."""
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise _undecodable(error, file) from None
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            raise _undecodable(error, file) from None
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(Fault("holds a zero byte, so it is not a text file", file=file, line=line))
    return text.rstrip(_DOS_END_OF_FILE)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of Latin text is zero.
    even, odd = data[0:_SAMPLE_BYTES:2], data[1:_SAMPLE_BYTES:2]
    for encoding, high_bytes, low_bytes in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high_bytes.count(0) - low_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _undecodable(error: UnicodeDecodeError, file: str | None) -> InputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    cause = f"is not valid {error.encoding.upper()} text; save it again as UTF-8"
    return InputError(Fault(cause, file=file, line=line))
