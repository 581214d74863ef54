"""The three steps of a study, each from what the ledger holds to what it will hold."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Row, select

from sparcs._inner import Bundle, Study, parse_request, study_of
from sparcs_jobs.database import Ledger
from sparcs_jobs.leases import Task
from sparcs_jobs.outputs import Output, OutputPart, describe_stage, read_bundle
from sparcs_jobs.tables import tasks
from sparcs_worker.programs import LoadedProgram, labelled

# Partials are read and folded in by this many bytes at a time, however many have piled up.
_BATCH_BYTES = 32 * 2**20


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


def merge(ledger: Ledger, program: LoadedProgram, task: Task) -> Output:
    given = select(tasks.c.id, tasks.c.lots).where(
        tasks.c.job_id == task.job_id, tasks.c.merge_id == task.id
    )
    with ledger.statements() as connection:
        chunks = connection.execute(given.order_by(tasks.c.first_lot)).all()
    merged = read_bundle(ledger, task.merged_id) if task.merged_id else None
    for partials in _in_batches(ledger, chunks):
        merged = program.study.merge(program.bundle, merged, partials)
    output = _stage_or_result(program.study, program.bundle, merged)
    return Output({**output.report, "lots": sum(chunk.lots for chunk in chunks)}, output.parts)


def _in_batches(ledger: Ledger, chunks: Sequence[Row[Any, Any]]) -> Iterator[list[Bundle]]:
    batch: list[Bundle] = []
    size = 0
    for chunk in chunks:
        if size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
        batch.append(read_bundle(ledger, chunk.id))
        size += sum(array.nbytes for array in batch[-1].arrays.values())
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
