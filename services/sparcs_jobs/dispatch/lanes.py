"""Says which open-ended tasks may start. Nobody knows how long one will take, and none is undone.

Jobs that look alike share a lane (`jobs.lane_of`), and a lane may have only so many such tasks.
So a flood of hard jobs waits in the ledger, where it takes no memory, and others pass it.
"""

from collections import Counter

from sqlalchemy import bindparam, func, select

from sparcs_jobs.dispatch.job_progress import JobProgress
from sparcs_jobs.dispatch.round import Round
from sparcs_jobs.leases import MOST_BESIDE_A_SLOT
from sparcs_jobs.tables import OPEN_ENDED, JobState, TaskKind, jobs, runs

# For each worker process. These bound the memory that paused tasks hold.
MOST_PREPARATIONS_IN_A_LANE = 4
_MOST_IN_ALL_LANES = 8

_PLACE = func.row_number().over(
    partition_by=jobs.c.lane, order_by=(jobs.c.priority.desc(), jobs.c.number)
)
_UNSTARTED = (
    select(*jobs.c["id", "number", "priority", "chunk_size", "lane", "retries"])
    .add_columns(_PLACE.label("place"))
    .outerjoin_from(jobs, runs)
    .where(jobs.c.state == JobState.QUEUED, runs.c.job_id.is_(None))
    .subquery()
)
_HEADS = (
    select(_UNSTARTED).where(_UNSTARTED.c.place <= bindparam("most")).order_by(_UNSTARTED.c.place)
)


class Lanes:
    """A task is *young* until it proves hard."""

    def __init__(self, round_: Round) -> None:
        self._round = round_
        self._open: Counter[tuple[str, TaskKind]] = Counter()
        self._young: Counter[tuple[str, TaskKind]] = Counter()
        for task in round_.open_tasks():
            if task.step in OPEN_ENDED:
                self.count(round_.runs[task.job_id], task.step, is_hard=task.is_hard)

    def newcomers(self, turn: float) -> list[JobProgress]:
        """Return the first jobs in each lane that have not started."""
        rows = self._round.connection.execute(_HEADS, {"most": self._round.workers})
        return [
            JobProgress(
                it.id, it.number, it.priority, it.chunk_size, it.lane, retries=it.retries, turn=turn
            )
            for it in rows
        ]

    def has_room(self, run: JobProgress, step: TaskKind) -> bool:
        if step not in OPEN_ENDED:
            return True
        workers = self._round.workers
        parts, preparations = (self._open[run.lane, it] for it in (TaskKind.PART, TaskKind.PREPARE))
        # There are never enough young tasks to hold every slot.
        if self._young.total() >= workers * (MOST_BESIDE_A_SLOT + 1) - 1:
            return False
        if parts + preparations and self._open.total() >= workers * _MOST_IN_ALL_LANES:
            return False
        if step == TaskKind.PART:
            return parts < workers
        # Even a lane that has every core tries its next job, which may be an easy one.
        is_next = not self._young[run.lane, step] or parts + preparations < workers
        return is_next and preparations < workers * MOST_PREPARATIONS_IN_A_LANE

    def count(self, run: JobProgress, step: TaskKind, *, is_hard: bool = False) -> None:
        if step in OPEN_ENDED:
            self._open[run.lane, step] += 1
            self._young[run.lane, step] += not is_hard
