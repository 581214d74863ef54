"""Opens two designs that share their tables of test records."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sparcs._formats.loading import FilePath, model_from, read_file, read_source, rows_from
from sparcs._model.model import Model
from sparcs._model.record_rows import Row
from sparcs._model.record_totals import as_it_looks


def load_pair(
    a: FilePath,
    b: FilePath,
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    data: Iterable[FilePath] | None = None,
) -> tuple[Model, Model]:
    """Load each without the rows that only the other names. One that neither names is an error."""
    files, rows = [[(os.fspath(path), read_file(path))] for path in (a, b)], rows_from(data)
    supplied = {row.component for row in rows}
    sources = (read_source(f, top=top, mission_time=mission_time, supplied=supplied) for f in files)
    tables = _shared_out(rows, *(each.document for each in sources)) if rows else ([], [])
    first, second = (
        model_from(f, top, mission_time, t) for f, t in zip(files, tables, strict=True)
    )
    return first, second


def _shared_out(rows: list[Row], a: Any, b: Any) -> tuple[list[Row], list[Row]]:
    in_a, in_b = set(_words(a)), set(_words(b))
    return list(_rows_for(rows, in_a, in_b, b)), list(_rows_for(rows, in_b, in_a, a))


def _rows_for(rows: list[Row], own: set[str], others: set[str], other: Any) -> Iterator[Row]:
    """Tests of a unit that only the other has still count for a design that both have."""
    components = other.get("components")
    originals = {
        as_it_looks(name): as_it_looks(entry["same_as"])
        for name, entry in (components.items() if isinstance(components, Mapping) else ())
        if isinstance(entry, Mapping) and isinstance(entry.get("same_as"), str)
    }
    for row in rows:
        name, passed = as_it_looks(row.component), set[str]()
        while name not in own and name in originals and name not in passed:
            passed.add(name)
            name = originals[name]
        if name in own:
            yield row._replace(component=name) if passed else row
        elif name not in others:
            yield row


def _words(document: Any) -> Iterator[str]:
    waiting = [document]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            yield as_it_looks(item)
        elif isinstance(item, Mapping):
            waiting += [*item, *item.values()]
        elif isinstance(item, list):
            waiting += item
