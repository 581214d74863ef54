"""Opens two designs that share their tables of test records."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from sparcs._formats.evidence import evidence_from
from sparcs._formats.files import FilePath, read_file
from sparcs._formats.loading import model_from, read_source
from sparcs._model.evidence.rows import Row
from sparcs._model.lookalikes import as_it_looks
from sparcs._model.model import Model


def load_pair(
    a: FilePath,
    b: FilePath,
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    data: Iterable[FilePath] | None = None,
) -> tuple[Model, Model]:
    """Load each without the rows that only the other names. One that neither names is an error."""
    files, evidence = [[(os.fspath(path), read_file(path))] for path in (a, b)], evidence_from(data)
    rows = evidence.rows
    sources = (read_source(f, top=top, mission_time=mission_time, supplied=evidence) for f in files)
    tables = _shared_out(rows, *(each.document for each in sources)) if rows else ([], [])
    first, second = (
        model_from(own, top, mission_time, replace(evidence, rows=own_rows))
        for own, own_rows in zip(files, tables, strict=True)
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
