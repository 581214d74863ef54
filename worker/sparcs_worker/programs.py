"""The programs that a worker process has used lately, so that a chunk reads almost nothing."""

from dataclasses import dataclass

from sparcs._inner import Bundle, Study, study_of
from sparcs_jobs.database import Ledger
from sparcs_jobs.leases import Task
from sparcs_jobs.outputs import OutputPart, read_bundle

_MOST_PROGRAMS = 32
_MOST_BYTES = 64 * 2**20
_STUDY = "\0study"


def labelled(program: Bundle, study_kind: str) -> Bundle:
    """Name the program's study, so that no worker need check the model again to learn it."""
    return Bundle({**program.facts, _STUDY: study_kind}, program.arrays)


@dataclass(slots=True)
class LoadedProgram:
    study: Study
    bundle: Bundle
    # The latest ticket, and the task that made it.
    ticket: Bundle | None = None
    ticket_id: str | None = None

    @classmethod
    def of(cls, bundle: Bundle) -> "LoadedProgram":
        return cls(study_of(bundle.facts[_STUDY]), bundle)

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
            program = LoadedProgram.of(read_bundle(self._ledger, task.program_id))
            self._make_room()
        self._by_last_use[task.program_id] = program
        return program

    def ticket_for(self, task: Task) -> Bundle:
        program = self.program_for(task)
        if program.ticket is None or program.ticket_id != task.ticket_id:
            program.ticket = read_bundle(self._ledger, task.ticket_id, OutputPart.TICKET)
            program.ticket_id = task.ticket_id
        return program.ticket

    def _make_room(self) -> None:
        # Two stay whatever their size, so that two large jobs can take turns.
        kept = self._by_last_use
        while len(kept) > 1 and (
            len(kept) >= _MOST_PROGRAMS or sum(each.size for each in kept.values()) > _MOST_BYTES
        ):
            del kept[next(iter(kept))]
