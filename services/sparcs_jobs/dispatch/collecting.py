"""Counts the outputs that workers have stored. Each is counted once, as its task becomes done."""

import logging
from typing import Any

from sqlalchemy import delete, update

from sparcs_jobs.dispatch.job_progress import JobProgress
from sparcs_jobs.dispatch.round import OpenTask, Round
from sparcs_jobs.outputs import OutputPart, read_part
from sparcs_jobs.tables import JobState, TaskKind, TaskState, documents, tasks

log = logging.getLogger(__name__)


def collect(round_: Round) -> None:
    for task in round_.open_tasks():
        run = round_.runs.get(task.job_id)
        if run is None:
            continue
        if run.state == JobState.QUEUED and (task.state != TaskState.SENT or task.report):
            round_.start_job(run)
        if task.report is not None:
            round_.finish_task(task)
            _ACCEPT[task.step](round_, run, task, task.report)


def _accept_program(
    round_: Round, run: JobProgress, task: OpenTask, report: dict[str, Any]
) -> None:
    run.program_id = task.id
    run.marked_at = round_.now
    log.info("job prepared", extra={**task.log_facts, "seconds": round(report["seconds"], 3)})
    _go_on(round_, run, task, report)


def _accept_partial(
    round_: Round, run: JobProgress, task: OpenTask, report: dict[str, Any]
) -> None:
    trials = run.count_partial(task.lot_range, report["seconds"], report["size"])
    run.measure_rate(round_.now)
    round_.tally.count_chunk(0 if run.current.is_replay else trials, report["seconds"])


def _accept_part(round_: Round, run: JobProgress, task: OpenTask, report: dict[str, Any]) -> None:
    log.debug("part done", extra={**task.log_facts, "seconds": round(report["seconds"], 3)})


def _accept_merge(round_: Round, run: JobProgress, task: OpenTask, report: dict[str, Any]) -> None:
    spent = (tasks.c.merge_id == task.id) | (tasks.c.id == run.merged_id)
    round_.connection.execute(delete(tasks).where(tasks.c.job_id == run.job_id, spent))
    run.merged_id = task.id
    run.lots_merged += report["lots"]
    log.debug("partials merged", extra={**task.log_facts, "lots": report["lots"]})
    if run.is_stage_merged or _is_same_stage(run, report):
        _go_on(round_, run, task, report)
    else:
        cause = "a fault in SPARCS itself: the analysis left a stage before all of it was merged"
        round_.end_job(run, JobState.FAILED, cause, "internal")


def _is_same_stage(run: JobProgress, report: dict[str, Any]) -> bool:
    ours, theirs = run.stage or {}, report.get("stage", {})
    return all(ours[key] == theirs.get(key) for key in ("number", "lots"))


def _go_on(round_: Round, run: JobProgress, task: OpenTask, report: dict[str, Any]) -> None:
    if "stage" in report:
        run.follow(report["stage"])
        round_.update_job(
            run.job_id, trials_total=run.current.trials_total or None, preview=report["preview"]
        )
        return
    result = read_part(round_.connection, task.id, OutputPart.RESULT).decode()
    round_.connection.execute(
        update(documents).where(documents.c.job_id == run.job_id).values(result=result)
    )
    round_.update_job(run.job_id, trials_total=run.trials_done)
    round_.end_job(run, JobState.SUCCEEDED)


_ACCEPT = {
    TaskKind.PREPARE: _accept_program,
    TaskKind.CHUNK: _accept_partial,
    TaskKind.PART: _accept_part,
    TaskKind.MERGE: _accept_merge,
}
