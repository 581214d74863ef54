"""Cuts the shorthand into tokens, and points at the character where something is wrong."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sparcs._errors import Fault, InputError

KEYWORDS = ("EXP", "ERLANG", "ZERO", "NEVER", "MIX")
NAME = re.compile(r"[^\W\d]\w*")
MOST_DEPTH = 100

_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME.pattern})"
    r"|(?P<label>@\w+)|[^\s\ufeff]"
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SHOWN_EACH_SIDE = 35


class Token(NamedTuple):
    """`kind` is number, name, label, end, a keyword in capitals, or the one character."""

    kind: str
    text: str
    offset: int

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else repr(self.text[:_SHOWN_EACH_SIDE])


class Tokens:
    """A cursor over an expression."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [*map(_token, _TOKEN.finditer(text)), Token("end", "", len(text.rstrip()))]
        self._index = 0
        self._depth = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._index + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self._index += 1
        return token

    def accept(self, kind: str) -> bool:
        """Take the next token if it is of this kind."""
        found = self.peek().kind == kind
        self._index += found
        return found

    def expect(self, kind: str, wanted: str) -> None:
        if not self.accept(kind):
            raise self.unexpected(wanted)

    @contextmanager
    def brackets(self) -> Iterator[None]:
        """Take an opening bracket of any shape and, afterwards, the one that closes it."""
        opener = self.peek()
        if opener.kind not in _CLOSERS:
            raise self.unexpected("an opening bracket")
        if self._depth == MOST_DEPTH:
            raise self.error(f"brackets nest more than {MOST_DEPTH} deep", opener)
        self._index += 1
        self._depth += 1
        yield
        self._depth -= 1
        closer = _CLOSERS[opener.kind]
        if not self.accept(closer):
            raise self.unexpected(f"{closer!r} to close the {opener} at {self._where(opener)}")

    def unexpected(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, found {self.peek()}", self.peek())

    def error(self, cause: str, token: Token) -> InputError:
        """Return an error that quotes the text around the token, with a caret under it."""
        line, column = self._place(token)
        text = re.sub(r"\s", " ", self._text.split("\n")[line - 1])
        start, end = max(0, column - 1 - _SHOWN_EACH_SIDE), column + _SHOWN_EACH_SIDE
        before = ("..." if start else "") + text[start : column - 1]
        after = text[column - 1 : end] + ("..." if end < len(text) else "")
        quoted = f"\n  {before}{after}\n  {' ' * len(before)}^"
        shown_line = line if "\n" in self._text.rstrip() else None
        return InputError(Fault(cause + quoted, ("expression",), line=shown_line, column=column))

    def _where(self, token: Token) -> str:
        line, column = self._place(token)
        same_line = line == self._place(self.peek())[0]
        return f"column {column}" if same_line else f"line {line}, column {column}"

    def _place(self, token: Token) -> tuple[int, int]:
        before = self._text[: token.offset]
        return before.count("\n") + 1, token.offset - before.rfind("\n")


def _token(found: re.Match[str]) -> Token:
    text = found[0]
    kind = text.upper() if text.upper() in KEYWORDS else found.lastgroup or text
    return Token(kind, text, found.start())
