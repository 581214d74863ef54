"""Opens two designs that share their tables of test records."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sparcs._errors import InputError
from sparcs._formats.evidence import TableRows
from sparcs._formats.files import FilePath, read_file
from sparcs._formats.loading import NamedBytes, evidence_for, model_from, owners_in
from sparcs._model.evidence.rows import Row
from sparcs._model.model import Model
from sparcs._model.resolve.owners import Owners


def load_pair(
    a: FilePath,
    b: FilePath,
    *,
    data: Iterable[FilePath] | None = None,
    **given: Any,
) -> tuple[Model, Model]:
    """Load each without the rows that only the other names. One that neither names is an error."""
    files = [[(os.fspath(path), read_file(path))] for path in (a, b)]
    evidence = evidence_for(files, given, data)
    first, second = (_owners(each, given, evidence) for each in files)
    shares = _rows_for(evidence.rows, first, second), _rows_for(evidence.rows, second, first)
    one, other = (
        model_from(own, given, replace(evidence, rows=list(rows)))
        for own, rows in zip(files, shares, strict=True)
    )
    return one, other


def _owners(files: Sequence[NamedBytes], given: Mapping[str, Any], rows: TableRows) -> Owners:
    """A model's faults are left for its loading, which gives them their places."""
    with suppress(InputError):
        if rows:
            return owners_in(files, given, rows)
    return Owners({})


def _rows_for(rows: list[Row], own: Owners, other: Owners) -> Iterator[Row]:
    """Tests of a unit that only the other has still count for a design that both have."""
    for row in rows:
        names = other.chain(other.spelling_of(row.component))
        if shared := next((it for it in map(own.spelling_of, names) if it in own.names), None):
            yield row._replace(component=shared)
        elif other.names and other.spelling_of(row.component) not in other.names:
            yield row
