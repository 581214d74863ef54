"""The three steps of a study, each from what the ledger holds to what it will hold."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Row, select

from sparcs._inner import Bundle, Study, parse_request, study_of
from sparcs_jobs.database import Ledger
from sparcs_jobs.leases import Task
from sparcs_jobs.outputs import (
    HAS_OUTPUT,
    GoneError,
    Output,
    OutputPart,
    describe_stage,
    read_bundle,
    read_bundles,
)
from sparcs_jobs.tables import outputs, tasks
from sparcs_worker.programs import LoadedProgram, labelled

# Partials are read and folded in by this many bytes at a time, however many have piled up.
_BATCH_BYTES = 32 * 2**20
_BATCH_CHUNKS = 5000


def prepare(body: Mapping[str, Any]) -> Output:
    started = time.perf_counter()
    request = parse_request(body)
    study = study_of(request.study_kind)
    program = study.prepare(request)
    # A chunkless study's facts are its result, which the label must stay out of.
    if study.stage(program, None):
        program = labelled(program, request.study_kind)
    output = _stage_or_result(study, program, None)
    return Output({**output.report, "seconds": time.perf_counter() - started}, output.parts)


def run_chunk(program: LoadedProgram, ticket: Bundle, lots: range) -> Output:
    started = time.perf_counter()
    partial = program.study.run(program.bundle, ticket, lots).to_bytes()
    report = {"seconds": time.perf_counter() - started, "size": len(partial)}
    return Output(report, {OutputPart.BUNDLE: partial})


def run_part(program: bytes, ticket: bytes, lots: range) -> Output:
    return run_chunk(LoadedProgram.of(Bundle.from_bytes(program)), Bundle.from_bytes(ticket), lots)


def merge(ledger: Ledger, program: LoadedProgram, task: Task) -> Output:
    given = (
        select(tasks.c.id, tasks.c.lots, outputs.c.report)
        .join_from(tasks, outputs, HAS_OUTPUT)
        .where(tasks.c.job_id == task.job_id, tasks.c.merge_id == task.id)
    )
    with ledger.statements() as connection:
        chunks = connection.execute(given.order_by(tasks.c.first_lot)).all()
    if not chunks:
        # A merge is always given some, so another run of this one has been accepted.
        raise GoneError
    merged = read_bundle(ledger, task.merged_id) if task.merged_id else None
    # Each fold passes over all that was merged before, so a large state gets large batches.
    held = sum(array.nbytes for array in merged.arrays.values()) if merged else 0
    for batch in _in_batches(chunks, max(_BATCH_BYTES, held)):
        merged = program.study.merge(program.bundle, merged, read_bundles(ledger, batch))
    output = _stage_or_result(program.study, program.bundle, merged)
    return Output({**output.report, "lots": sum(chunk.lots for chunk in chunks)}, output.parts)


def _in_batches(chunks: Sequence[Row[Any, Any, Any]], most_bytes: int) -> Iterator[list[str]]:
    batch: list[str] = []
    size = 0
    for chunk in chunks:
        if size >= most_bytes or len(batch) == _BATCH_CHUNKS:
            yield batch
            batch, size = [], 0
        batch.append(chunk.id)
        size += chunk.report["size"]
    yield batch


def _stage_or_result(study: Study, program: Bundle, merged: Bundle | None) -> Output:
    stage = study.stage(program, merged)
    if stage is None:
        result = json.dumps(study.finish(program, merged), allow_nan=False)
        return Output({}, {OutputPart.RESULT: result.encode()})
    preview = json.loads(json.dumps(stage.preview and dict(stage.preview), allow_nan=False))
    made = program if merged is None else merged
    return Output(
        {"stage": describe_stage(stage), "preview": preview},
        {OutputPart.TICKET: stage.ticket.to_bytes(), OutputPart.BUNDLE: made.to_bytes()},
    )
