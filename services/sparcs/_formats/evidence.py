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
from sparcs._model.evidence.rows import Row


class Table(NamedTuple):
    file: str | None
    data: bytes
    sheet: str | None = None


@dataclass(slots=True)
class TableRows:
    """`rows` are the sound ones. `names` are those of all rows, or None if some are unreadable."""

    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    names: set[str] | None = field(default_factory=set)

    def __contains__(self, name: object) -> bool:
        """Say whether a table may supply this component."""
        return self.names is None or name in self.names

    def __bool__(self) -> bool:
        return bool(self.rows or self.faults)

    def add(self, read: Callable[[], list[Row]]) -> None:
        names: set[str] | None = None
        try:
            rows = read()
        except InputError as error:
            self.faults += error.faults
            if isinstance(error, FaultyRowsError):
                self.rows += error.rows
                names = error.names
        else:
            self.rows += rows
            names = {row.component for row in rows}
        self.names = None if names is None or self.names is None else self.names | names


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
