"""Gathers the rows of all tables, and keeps their faults to be listed with the model's."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from sparcs._errors import Fault, InputError
from sparcs._formats.files import FilePath, read_file
from sparcs._formats.tables.reader import read_rows, rows_of_mappings
from sparcs._formats.tables.rows import FaultyRowsError
from sparcs._model.evidence.rows import Records, Row


class Table(NamedTuple):
    file: str | None
    data: bytes
    sheet: str | None = None


@dataclass(slots=True)
class TableRows(Records):
    """The components of faulty rows are awaited. `names` are those of the sound ones."""

    names: set[str] = field(default_factory=set)

    def __contains__(self, name: object) -> bool:
        """Say whether a table may supply this component."""
        return self.awaited is None or name in self.awaited or name in self.names

    def __bool__(self) -> bool:
        return bool(self.rows or self.faults) or self.awaited is None

    def add(self, read: Callable[[], list[Row]]) -> None:
        try:
            rows = read()
        except InputError as error:
            self.faults += error.faults
            rows, names = [], None
            if isinstance(error, FaultyRowsError):
                rows, names = [*error.rows], error.names
            self.awaited = None if names is None or self.awaited is None else self.awaited | names
        self.rows += rows
        self.names.update(row.component for row in rows)


def evidence_from(data: Any) -> TableRows:
    if data is None:
        return TableRows()
    if hasattr(data, "to_dicts"):  # Polars
        data = data.to_dicts()
    elif hasattr(data, "columns") and hasattr(data, "to_dict"):
        data = data.to_dict("records")
    items = [data] if isinstance(data, str | os.PathLike | Mapping) else list(data)
    tables = [_table_at(item) for item in items if isinstance(item, str | os.PathLike)]
    mappings = [item for item in items if not isinstance(item, str | os.PathLike)]
    evidence = read_tables(tables)
    if mappings:
        evidence.add(partial(rows_of_mappings, mappings))
    return evidence


def read_tables(tables: Iterable[Table]) -> TableRows:
    evidence, seen = TableRows(), set()
    for table in tables:
        if table in seen:
            cause = "is given twice, which would count its records twice"
            evidence.faults.append(Fault(cause, file=table.file))
        else:
            evidence.add(partial(read_rows, table.data, table.file, table.sheet))
        seen.add(table)
    return evidence


def _table_at(path: FilePath) -> Table:
    """`book.xlsx#Pumps` names a sheet."""
    name = os.fspath(path)
    found = re.fullmatch(r"(.*?\.xls[xm])#(.+)", name, re.IGNORECASE)
    if found and not os.path.exists(name):  # noqa: PTH110  (Path.exists raises on a long name.)
        return Table(found[1], read_file(found[1]), found[2])
    return Table(name, read_file(name))
