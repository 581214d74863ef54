"""What a task makes, as the ledger holds it: a short report, and named parts of any size."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select
from sqlalchemy.exc import IntegrityError

from sparcs._inner import Bundle, Stage
from sparcs_jobs.database import Ledger
from sparcs_jobs.tables import outputs, tasks

# Both engines limit a value to a gigabyte, and their drivers copy one several times.
_PIECE_BYTES = 4 * 2**20

_INSERT = insert(outputs)
_PIECES = (
    select(outputs.c.data)
    .where(outputs.c.task_id == bindparam("task"), outputs.c.part == bindparam("part"))
    .order_by(outputs.c.piece)
    .execution_options(binary=True)
)
_PIECES_OF_MANY = (
    select(outputs.c.task_id, outputs.c.data)
    .where(outputs.c.task_id.in_(bindparam("tasks", expanding=True)))
    .order_by(outputs.c.piece)
    .execution_options(binary=True)
)


HAS_OUTPUT = (outputs.c.task_id == tasks.c.id) & (outputs.c.piece == 0)


class OutputPart(StrEnum):
    # The program, a partial or the merged state, by the step.
    BUNDLE = "bundle"
    TICKET = "ticket"
    RESULT = "result"


class GoneError(Exception):
    """What a task needs has been dropped: its job ended, or moved on without it."""


@dataclass(frozen=True, slots=True)
class Output:
    report: Mapping[str, Any]
    parts: Mapping[OutputPart, bytes]


def store_output(ledger: Ledger, task_id: str, output: Output) -> bool:
    """Store an output whole. Return False if the task has one already, or is no longer wanted."""
    rows = list(_rows(task_id, output))
    try:
        with ledger.statements() if len(rows) == 1 else ledger.write() as connection:
            for row in rows:
                connection.execute(_INSERT, row)
    except IntegrityError:
        return False
    return True


def read_part(connection: Connection, task_id: str, part: OutputPart) -> bytes:
    pieces: Sequence[bytes] = connection.scalars(_PIECES, {"task": task_id, "part": part}).all()
    if not pieces:
        raise GoneError
    return b"".join(pieces)


def read_bundle(ledger: Ledger, task_id: str, part: OutputPart = OutputPart.BUNDLE) -> Bundle:
    with ledger.statements() as connection:
        return Bundle.from_bytes(read_part(connection, task_id, part))


def read_bundles(ledger: Ledger, task_ids: Sequence[str]) -> list[Bundle]:
    """Return the partials of many chunks, from one query."""
    pieces: dict[str, list[bytes]] = {task_id: [] for task_id in task_ids}
    with ledger.statements() as connection:
        for row in connection.execute(_PIECES_OF_MANY, {"tasks": task_ids}):
            pieces[row.task_id].append(row.data)
    if not all(pieces.values()):
        raise GoneError
    return [Bundle.from_bytes(b"".join(pieces.pop(task_id))) for task_id in task_ids]


def describe_stage(stage: Stage) -> dict[str, Any]:
    """Return, as JSON data, all of a stage but its ticket and preview."""
    counts = ("number", "lot_trials", "stage_trials", "trials_before", "trials_total")
    return {
        **{name: int(getattr(stage, name)) for name in counts},
        "lots": [stage.lots.start, stage.lots.stop],
        "merge_after": None if stage.merge_after is None else int(stage.merge_after),
        "is_replay": bool(stage.is_replay),
        "is_open_ended": bool(stage.is_open_ended),
    }


def stage_from(description: Mapping[str, Any]) -> Stage:
    return Stage(**{**description, "lots": range(*description["lots"])})


def _rows(task_id: str, output: Output) -> Iterator[dict[str, Any]]:
    pieces = (
        (part, memoryview(data)[start : start + _PIECE_BYTES])
        for part, data in output.parts.items()
        for start in range(0, len(data), _PIECE_BYTES)
    )
    for number, (part, data) in enumerate(pieces):
        report = output.report if number == 0 else None
        yield {"task_id": task_id, "piece": number, "part": part, "report": report, "data": data}
