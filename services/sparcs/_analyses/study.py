"""The one seam between the mathematics and whatever runs it.

The in-process runner and the service both do this, so they cannot disagree:

    program, merged = study.prepare(request), None
    while stage := study.stage(program, merged):
        partials = [study.run(program, stage.ticket, lots) for lots in split(stage.lots)]
        merged = study.merge(program, merged, partials)
    document = study.finish(program, merged)
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from sparcs._bundle import Bundle


@dataclass(frozen=True, slots=True)
class Stage:
    """The current stage of a study. Each of its lots must be run, and merged exactly once.

    Until all are merged, `Study.stage` gives the same `number` and `lots` again, perhaps with a
    tighter `ticket`. A partial made with any ticket of the stage is good, so nobody waits.
    """

    number: int
    lots: range
    # The trials in a full lot, and in all of `lots`: the last lot may be short.
    lot_trials: int
    stage_trials: int
    # For progress: the trials of earlier stages, and of the whole job as far as is known.
    trials_before: int
    trials_total: int
    ticket: Bundle = field(default_factory=Bundle)
    # A merge pays once the waiting partials hold this many trials; None: at the stage's end.
    merge_after: int | None = None
    # JSON for people who watch, such as {"percentiles": [{"percent", "reliability", ...}]}.
    preview: Mapping[str, Any] | None = None
    # True when the stage goes over counted trials again, so progress stands still.
    is_replay: bool = False
    # True when each lot is a part of an analysis, which holds no trials and may take any time.
    is_open_ended: bool = False

    @classmethod
    def of_parts(cls, number: int, count: int, ticket: Bundle) -> "Stage":
        return cls(number, range(count), 0, 0, 0, 0, ticket, is_open_ended=True)

    def trials_in(self, lots: range) -> int:
        """Return how many trials a part of this stage holds."""
        before = (lots.start - self.lots.start) * self.lot_trials
        return min(len(lots) * self.lot_trials, self.stage_trials - before)


class Study(Protocol):
    """Pure and stateless: each call may happen in another process, and may happen twice."""

    def prepare(self, request: Any) -> Bundle:
        """Compile a request into a program that holds all that later calls need.

        This, like the lots of an open-ended stage, may take any time, and may raise InputError
        or LimitError.
        """

    def stage(self, program: Bundle, merged: Bundle | None) -> Stage | None:
        """Return the stage to work on, or None when the study can finish."""

    def run(self, program: Bundle, ticket: Bundle, lots: range) -> Bundle:
        """Run one chunk. It should release the GIL, and is called from several threads."""

    def merge(self, program: Bundle, merged: Bundle | None, partials: Sequence[Bundle]) -> Bundle:
        """Fold in any of the stage's partials. Order and grouping cannot change the result."""

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        """Return the result document, as strict JSON data."""


class ChunklessStudy:
    """A study whose whole work is `answer`, such as an exact analysis."""

    def answer(self, request: Any) -> dict[str, Any]:
        raise NotImplementedError

    def prepare(self, request: Any) -> Bundle:
        return Bundle(self.answer(request))

    def stage(self, program: Bundle, merged: Bundle | None) -> Stage | None:
        return None

    def run(self, program: Bundle, ticket: Bundle, lots: range) -> Bundle:
        raise TypeError("this study has no chunks")

    def merge(self, program: Bundle, merged: Bundle | None, partials: Sequence[Bundle]) -> Bundle:
        raise TypeError("this study has no chunks")

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        return dict(program.facts)
