"""Pages of rows that are numbered in the order of their arrival."""

import re
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import Column, Connection, Row, Select

from sparcs._errors import Fault, InputError

_Item = TypeVar("_Item")
_CURSOR = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class Listing(Generic[_Item]):
    items: list[_Item]
    next_cursor: str | None


def read_page(
    connection: Connection, query: Select[Any], number: Column[int], limit: int, cursor: str | None
) -> tuple[list[Row[Any]], str | None]:
    """Return rows, newest first, and the next page's cursor. New rows do not shift the pages."""
    if cursor is not None:
        if not _CURSOR.fullmatch(cursor):
            raise InputError(Fault("must be the next_cursor of an earlier page", ("cursor",)))
        query = query.where(number < int(cursor))
    rows = list(connection.execute(query.order_by(number.desc()).limit(limit + 1)))
    return rows[:limit], str(rows[limit - 1]._mapping[number]) if len(rows) > limit else None
