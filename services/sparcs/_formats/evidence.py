"""Gathers the rows of all tables, and keeps their faults to be listed with the model's."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from sparcs._errors import Fault, InputError
from sparcs._formats.files import FilePath, read_file
from sparcs._formats.tables.options import TableOptions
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
        from sparcs._formats.tables.rows import FaultyRowsError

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


def evidence_from(data: Any, options: TableOptions | None = None) -> TableRows:
    """Read a table, or several: each a path, a `Table` or a frame. Mappings make more."""
    options = options or TableOptions()
    if data is None:
        if options.columns or options.component or options.known is not None:
            cause = "--column, --component and --skip-unknown are for a table; give --data"
            raise InputError(cause)
        return TableRows()

    # A model without tables does not wait for their readers to load.
    from sparcs._formats.tables.frames import is_frame
    from sparcs._formats.tables.reader import read_rows, rows_of_frame

    is_one = isinstance(data, str | os.PathLike | Mapping | Table) or is_frame(data)
    if not (is_one or isinstance(data, Iterable)):
        raise InputError(Fault("must be a table's path, a data frame, or a list", ("data",)))
    evidence, seen, mappings = TableRows(), set[Table | int](), []
    for item in [data] if is_one else list(data):
        table = table_at(item) if isinstance(item, str | os.PathLike) else item
        is_file = isinstance(table, Table)
        if not (is_file or is_frame(table)):
            mappings.append(item)
        elif (table if is_file else id(table)) in seen:
            cause = "is given twice, which would count its records twice"
            evidence.faults.append(Fault(cause, file=table.file if is_file else "a frame"))
        elif is_file:
            seen.add(table)
            evidence.add(partial(read_rows, table.data, table.file, options, table.sheet))
        else:
            seen.add(id(table))
            evidence.add(partial(rows_of_frame, table, options))
    for records in _by_kind(mappings):
        evidence.add(partial(rows_of_frame, records, options))
    # A table that is refused may never have come to use them.
    evidence.faults += options.unused() if evidence.awaited is not None else ()
    return evidence


def _by_kind(records: list[Any]) -> list[list[Any]]:
    """Part counts, lives and repairs, which no one header fits. Each record keeps its number."""
    kinds = [_kind_of(record) for record in records]
    return [
        [record if its == kind else {} for record, its in zip(records, kinds, strict=True)]
        for kind in dict.fromkeys(kinds)
    ]


def _kind_of(record: object) -> str | None:
    if not isinstance(record, Mapping) or not record.keys().isdisjoint(("failures", "trials")):
        return None
    return next((key for key in ("state", "repair_time") if key in record), None)


def table_at(path: FilePath) -> Table:
    """`book.xlsx#Pumps` names a sheet."""
    name = os.fspath(path)
    found = re.fullmatch(r"(.*?\.xls[xm])#(.+)", name, re.IGNORECASE)
    if found and not os.path.exists(name):  # noqa: PTH110  (Path.exists raises on a long name.)
        return Table(found[1], read_file(found[1]), found[2])
    return Table(name, read_file(name))
