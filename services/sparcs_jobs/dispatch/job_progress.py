"""How far one job has come, and what it needs next. Nothing here touches the ledger."""

from dataclasses import dataclass
from typing import Any

from sparcs._inner import Stage
from sparcs_jobs.dispatch.pace import Pace
from sparcs_jobs.outputs import stage_from
from sparcs_jobs.tables import JobState, TaskKind

# Where a stage merges only at its end, a chunk may keep all its samples, several times over.
_MOST_CHUNK_TRIALS = 2**22
# Whatever chunk size is asked for, a cancel and other jobs wait no longer than this many targets.
_MOST_CHUNK_TARGETS = 10
# So many single lots measure the cost.
_MOST_PROBES = 32
# Each merge makes later partials smaller. Many workers would flood the ledger with large ones at
# the start, so the trials that are sent and not merged stay within a window, which grows.
_FIRST_WINDOW_TRIALS = 2**28
_WINDOW_GROWTH = 32
_MOST_UNMERGED_CHUNKS = 5000
_MOST_UNMERGED_BYTES = 128 * 2**20
_RATE_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class Need:
    """A task to make. `seconds` is what it should take, where that is known."""

    step: TaskKind
    lots: range = range(0)
    seconds: float | None = None


@dataclass(slots=True)
class JobProgress:
    """An unfinished job: its row of `runs`, and the columns of `jobs` that dispatch needs."""

    job_id: str
    number: int
    priority: int
    chunk_size: int | None
    lane: str
    state: JobState = JobState.QUEUED
    trials_done: int = 0
    trials_per_second: float | None = None
    retries: int = 0

    # The tasks whose outputs hold the program and the latest merged state.
    program_id: str | None = None
    merged_id: str | None = None
    # The current stage, the first of its lots that is not yet in a chunk, and what has come back.
    stage: dict[str, Any] | None = None
    next_lot: int = 0
    lots_merged: int = 0
    stage_trials_done: int = 0
    # Partials that no merge has been given.
    unmerged_chunks: int = 0
    unmerged_trials: int = 0
    unmerged_bytes: int = 0
    # The measured cost of a lot in this stage.
    lot_seconds: float | None = None
    # Its place in the order of service: see `fair_queue`.
    turn: float = 0.0
    # When the rate was last measured, and the trials done by then.
    marked_at: float = 0.0
    marked_trials: int = 0

    @property
    def current(self) -> Stage:
        assert self.stage is not None, "only a prepared job has a stage"
        return stage_from(self.stage)

    @property
    def is_stage_merged(self) -> bool:
        return self.stage is None or self.lots_merged == len(self.current.lots)

    def next_need(self, open_steps: list[TaskKind], pace: Pace) -> Need | None:
        """Return the job's next task, given its unfinished ones."""
        if self.stage is None:
            return None if open_steps else Need(TaskKind.PREPARE)
        stage = self.current
        unsent = range(self.next_lot, stage.lots.stop)
        if not unsent:
            return None if open_steps else Need(TaskKind.MERGE)
        if stage.is_open_ended:
            return Need(TaskKind.PART, unsent[:1])
        window = self._window_lots(stage)
        is_full = self.next_lot - stage.lots.start - self.lots_merged >= window
        is_due = is_full or self._is_merge_due(stage, stage.trials_in(unsent))
        if is_due and self.unmerged_chunks and TaskKind.MERGE not in open_steps:
            return Need(TaskKind.MERGE)
        if is_full:
            return None
        if self.lot_seconds is None:
            is_probing = len(open_steps) < min(pace.workers, _MOST_PROBES)
            return Need(TaskKind.CHUNK, unsent[:1]) if is_probing else None
        lots = unsent[: self._chunk_lots(stage, self.lot_seconds, window, pace)]
        return Need(TaskKind.CHUNK, lots, len(lots) * self.lot_seconds)

    def follow(self, stage: dict[str, Any]) -> None:
        """Adopt the stage that a preparation or a merge came back with."""
        is_new_stage = self.is_stage_merged
        self.stage = stage
        if is_new_stage:
            self.next_lot = self.current.lots.start
            self.lots_merged = self.stage_trials_done = 0
            self.lot_seconds = None

    def count_partial(self, lots: range, seconds: float, size: int) -> int:
        """Count a finished chunk, and return its trials."""
        stage = self.current
        trials = stage.trials_in(lots)
        self.stage_trials_done += trials
        self.unmerged_chunks += 1
        self.unmerged_trials += trials
        self.unmerged_bytes += size
        if not stage.is_replay:
            self.trials_done = max(self.trials_done, stage.trials_before + self.stage_trials_done)
        # A fall is believed at once, since a first lot also pays for warming up.
        cost = max(seconds / len(lots), 1e-9)
        self.lot_seconds = min(cost, (cost + (self.lot_seconds or cost)) / 2)
        return trials

    def measure_rate(self, now: float) -> None:
        elapsed = now - self.marked_at
        if elapsed < _RATE_SECONDS:
            return
        # A long gap is an outage, and says nothing of the rate to come.
        is_gap = self.trials_per_second is not None and elapsed > 10 * _RATE_SECONDS
        if self.marked_at and self.trials_done > self.marked_trials and not is_gap:
            rate = (self.trials_done - self.marked_trials) / elapsed
            self.trials_per_second = 0.3 * rate + 0.7 * (self.trials_per_second or rate)
        self.marked_at, self.marked_trials = now, self.trials_done

    def _window_lots(self, stage: Stage) -> int:
        if stage.merge_after is None:
            return len(stage.lots)
        earlier = 0 if stage.is_replay else stage.trials_before // stage.lot_trials
        grown = _WINDOW_GROWTH * (earlier + self.lots_merged)
        return min(max(_FIRST_WINDOW_TRIALS // stage.lot_trials, grown), len(stage.lots))

    def _is_merge_due(self, stage: Stage, unsent_trials: int) -> bool:
        # Near the end, one more merge would only be in the way of the last.
        after = stage.merge_after
        return (
            (after is not None and min(self.unmerged_trials, unsent_trials) >= after)
            or self.unmerged_chunks >= _MOST_UNMERGED_CHUNKS
            or self.unmerged_bytes >= _MOST_UNMERGED_BYTES
        )

    def _chunk_lots(self, stage: Stage, lot_seconds: float, window: int, pace: Pace) -> int:
        if self.chunk_size is not None:
            asked = -(-self.chunk_size // stage.lot_trials)
            most = _MOST_CHUNK_TARGETS * pace.asked + pace.stretch
            wanted = min(max(asked, pace.stretch / lot_seconds), most / lot_seconds)
        else:
            even_share = -(-min(stage.lots.stop - self.next_lot, window) // pace.workers)
            least = pace.least_seconds(window * lot_seconds) / lot_seconds
            wanted = min(pace.next_seconds() / lot_seconds, max(even_share, least))
        if stage.merge_after is None:
            wanted = min(wanted, _MOST_CHUNK_TRIALS // stage.lot_trials)
        return max(1, int(wanted))
