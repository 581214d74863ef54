"""What every kind of table must do. `header.LAYOUTS` lists the kinds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from sparcs._formats.tables.cells import CellReader, Column
from sparcs._formats.tables.grid import Cell
from sparcs._model.evidence.rows import Row


class Layout(ABC):
    """One kind of table, such as test counts. The component and the date are read for it.

    A table has the first layout that `lacks` nothing, and each such one that `stands_beside`.
    A column that none of them has chosen is reported as unread.
    """

    # The fields that it reads, which are also the meanings that a user may give a heading.
    fields: ClassVar[tuple[str, ...]]
    # Those that hold numbers, and of them those that hold times.
    numbers: ClassVar[tuple[str, ...]]
    times: ClassVar[tuple[str, ...]] = ()
    # Its own headings, as `by_heading` gives them. They go before those that all tables share.
    headings: ClassVar[Mapping[str, str]] = {}
    stands_beside: ClassVar[bool] = False

    @classmethod
    def choose(cls, columns: Sequence[Column], first: Mapping[int, Cell]) -> list[Column]:
        """Return the columns to read. `first` has the first row's cells, by offset."""
        return [column for field in cls.fields for column in surest(columns, field)]

    @classmethod
    @abstractmethod
    def lacks(cls, chosen: Sequence[Column]) -> list[str]:
        """Name the columns that a table of this kind must also have."""

    def __init__(self, chosen: Sequence[Column], reader: CellReader) -> None:
        self.reader = reader
        self.columns = {column.field: column for column in chosen}

    @abstractmethod
    def rows(self, component: str, number: int, cells: Sequence[Cell]) -> Iterable[Row]:
        """Return the records of one line, or raise CellError."""

    def warnings(self) -> Iterable[str]:
        """Say, once all lines are read, what may not have been meant."""
        return ()


def surest(columns: Sequence[Column], *fields: str) -> list[Column]:
    """Return those columns of these fields that have the best rank."""
    rivals = [column for column in columns if column.field in fields]
    best = min((column.rank for column in rivals), default=None)
    return [column for column in rivals if column.rank == best]
