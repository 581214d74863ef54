"""The programs that a worker process has used lately, so that a chunk reads almost nothing."""

from dataclasses import dataclass

from sparcs._analyses.kinds import parse_request
from sparcs._analyses.study import Study
from sparcs._bundle import Bundle
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.leases import Task
from sparcs_jobs.outputs import OutputPart, read_bundle

_MOST_PROGRAMS = 32
_MOST_BYTES = 64 * 2**20


@dataclass(slots=True)
class LoadedProgram:
    study: Study
    bundle: Bundle
    # The latest ticket, and the task that made it.
    ticket: Bundle | None = None
    ticket_id: str | None = None

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in self.bundle.arrays.values())


class Programs:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._by_last_use: dict[str, LoadedProgram] = {}

    def program_for(self, task: Task) -> LoadedProgram:
        assert task.program_id is not None, "chunks and merges follow a preparation"
        program = self._by_last_use.pop(task.program_id, None)
        if program is None:
            bundle = read_bundle(self._ledger, task.program_id)
            study = parse_request(jobs.request_document(self._ledger, task.job_id)).study()
            program = LoadedProgram(study, bundle)
            self._make_room()
        self._by_last_use[task.program_id] = program
        return program

    def ticket_for(self, task: Task) -> Bundle:
        program, planner = self.program_for(task), task.merged_id or task.program_id
        if program.ticket is None or program.ticket_id != planner:
            program.ticket = read_bundle(self._ledger, str(planner), OutputPart.TICKET)
            program.ticket_id = planner
        return program.ticket

    def _make_room(self) -> None:
        # Two stay whatever their size, so that two large jobs can take turns.
        kept = self._by_last_use
        while len(kept) > 1 and (
            len(kept) >= _MOST_PROGRAMS or sum(each.size for each in kept.values()) > _MOST_BYTES
        ):
            del kept[next(iter(kept))]
