"""The reducer: the stages of any study that needs exact percentiles of its trials.

A pilot is kept whole, and fixes the cuts and the first brackets. Later chunks keep only what lies
in the brackets, which narrow at each merge, so memory grows as the square root of the trials. If a
wanted rank ends outside its bracket, all trials so far are run again with wider ones.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from sparcs._analyses.study import Stage
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._summary.estimates import quantiles
from sparcs._summary.order import MARGIN, BracketMissError, Brackets
from sparcs._summary.summary import Collector, Summary, pack, unpack

PILOT_TRIALS = 2**16
# Counted in samples, over all outputs. A piece fits a shared cache, yet outlasts the Python around
# it, for which threads must take turns. A stretch bounds memory.
_PIECE_SAMPLES = 2**18
_STRETCH_SAMPLES = 2**22
_PILOT_SAMPLES = 2**19
_LEAST_PIECE_TRIALS = 2**14
# Brackets halve in width when the trials grow fourfold.
_GROWTH = 3
# A long job merges at least this often, so that its live percentiles move.
_LEAST_MERGES = 16
_LONG_STAGE = 2**26
_WIDENING = 4

# Gives the samples of these lots: one row for each output, one column for each trial.
Sampler = Callable[[range], Floats]


class Facts(BaseModel):
    """What a study knows before any trial. It travels in the program; each study has its own.

    `header` goes into the result as it is.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    seed: int
    header: dict[str, Any]
    # Checked as `str`, a warning would lose its code.
    warnings: list[Any]

    @classmethod
    def of(cls, program: Bundle) -> Self:
        return cls.model_validate(program.facts["known"])


@dataclass(frozen=True, slots=True)
class SampleSpec:
    """`levels` has the quantiles wanted of each output. `trials` is the most that may run."""

    trials: int
    lot_trials: int
    levels: Sequence[Sequence[float]]
    margin: float = MARGIN

    def attached_to(self, program: Bundle, facts: Facts) -> Bundle:
        attached = {"known": facts.model_dump(), "spec": asdict(self)}
        return Bundle({**program.facts, **attached}, program.arrays)

    def whole_lots(self, trials: int) -> int:
        return -(-trials // self.lot_trials)


@dataclass(frozen=True, slots=True)
class _Stage:
    """Runs the trials from `start` up to `goal`. When these are equal, the job is done."""

    number: int
    start: int
    goal: int
    margin: float
    is_replay: bool = False


class SampledStudy:
    """A subclass prepares a program with a SampleSpec, and gives a sampler and the result."""

    def sampler(self, program: Bundle) -> Sampler:
        raise NotImplementedError

    def cuts(self, program: Bundle, pilots: Sequence[Summary]) -> Sequence[Floats]:
        """Return, for each output, the values below which its samples are to be counted."""
        return [np.empty(0)] * len(pilots)

    def next_goal(self, program: Bundle, summaries: Sequence[Summary]) -> int:
        """Return the trials to reach next: whole lots, or the limit. No more ends the job."""
        return spec_of(program).trials

    def preview(self, program: Bundle, summaries: Sequence[Summary]) -> Mapping[str, Any] | None:
        return None

    def stage(self, program: Bundle, merged: Bundle | None) -> Stage | None:
        spec = spec_of(program)
        stage, summaries = _stage_of(spec, merged), summaries_of(program, merged)
        if stage.start == stage.goal:
            return None
        known = summaries[0].trials
        merge_after = min(
            max(_GROWTH * known, PILOT_TRIALS), max(stage.goal // _LEAST_MERGES, _LONG_STAGE)
        )
        return Stage(
            number=stage.number,
            lots=range(spec.whole_lots(stage.start), spec.whole_lots(stage.goal)),
            lot_trials=spec.lot_trials,
            stage_trials=stage.goal - stage.start,
            trials_before=stage.goal if stage.is_replay else stage.start,
            trials_total=self.expected_trials(program, stage.goal),
            ticket=pack([s.emptied() for s in summaries], stage=asdict(stage), known=known),
            merge_after=merge_after if stage.number else None,
            preview=merged.facts["preview"] if merged else None,
            is_replay=stage.is_replay,
        )

    def expected_trials(self, program: Bundle, goal: int) -> int:
        return spec_of(program).trials

    def run(self, program: Bundle, ticket: Bundle, lots: range) -> Bundle:
        spec, sampler = spec_of(program), self.sampler(program)
        stage, summaries = _stage_of(spec, ticket), summaries_of(program, ticket)
        while lots:
            # A chunk far larger than all that was merged narrows its own brackets as it goes.
            known = max(ticket.facts["known"], summaries[0].trials, PILOT_TRIALS)
            size = spec.whole_lots(min(_GROWTH * known, _STRETCH_SAMPLES // len(summaries)))
            found = _collect(spec, sampler, summaries, lots[:size])
            summaries = [_joined(pair, stage) for pair in zip(summaries, found, strict=True)]
            lots = lots[size:]
        return pack(summaries)

    def merge(self, program: Bundle, merged: Bundle | None, partials: Sequence[Bundle]) -> Bundle:
        stage = _stage_of(spec_of(program), merged)
        summaries = summaries_of(program, merged)
        for output, summary in enumerate(summaries):
            parts = [summary, *(unpack(partial, output) for partial in partials)]
            summaries[output] = _joined(parts, stage)
        if stage.start < stage.goal == summaries[0].trials:
            stage, summaries = self._advance(program, stage, summaries)
        if stage.is_replay or stage.start == stage.goal or not _are_exact(summaries):
            preview = merged.facts["preview"] if merged else None
        else:
            preview = self.preview(program, summaries)
        return pack(summaries, stage=asdict(stage), preview=preview)

    def _advance(
        self, program: Bundle, stage: _Stage, summaries: list[Summary]
    ) -> tuple[_Stage, list[Summary]]:
        if stage.number == 0:
            summaries = list(map(Summary.with_cuts, summaries, self.cuts(program, summaries)))
        if not _are_exact(summaries):
            wider = _Stage(stage.number + 1, 0, stage.goal, stage.margin * _WIDENING, True)
            return wider, [
                Summary.empty(Brackets.unbounded(s.order.brackets.levels), s.cuts)
                for s in summaries
            ]
        goal = max(self.next_goal(program, summaries), stage.goal)
        onward = replace(
            stage, number=stage.number + 1, start=stage.goal, goal=goal, is_replay=False
        )
        if stage.number == 0 and goal > stage.goal:
            summaries = [summary.narrowed(stage.margin) for summary in summaries]
        return onward, summaries


def spec_of(program: Bundle) -> SampleSpec:
    return SampleSpec(**program.facts["spec"])


def summaries_of(program: Bundle, merged: Bundle | None) -> list[Summary]:
    levels = spec_of(program).levels
    if merged is None:
        return [Summary.empty(Brackets.unbounded(wanted)) for wanted in levels]
    return [unpack(merged, output) for output in range(len(levels))]


def _stage_of(spec: SampleSpec, state: Bundle | None) -> _Stage:
    if state is not None:
        return _Stage(**state.facts["stage"])
    lots = spec.whole_lots(min(PILOT_TRIALS, _PILOT_SAMPLES // len(spec.levels)))
    return _Stage(0, 0, min(lots * spec.lot_trials, spec.trials), spec.margin)


def _collect(
    spec: SampleSpec, sampler: Sampler, under: Sequence[Summary], lots: range
) -> list[Summary]:
    collectors = [Collector(s.order.brackets, s.cuts, spec.lot_trials) for s in under]
    # With many outputs a piece outgrows the cache, or the calls for each would cost more.
    size = spec.whole_lots(max(_PIECE_SAMPLES // len(under), _LEAST_PIECE_TRIALS))
    for start in range(0, len(lots), size):
        piece = lots[start : start + size]
        wanted = spec.trials - piece.start * spec.lot_trials
        for collector, samples in zip(collectors, sampler(piece), strict=True):
            collector.add(samples[:wanted])
    return [collector.summary() for collector in collectors]


def _joined(parts: Sequence[Summary], stage: _Stage) -> Summary:
    whole = Summary.merged(parts)
    return whole.narrowed(stage.margin) if stage.number else whole


def _are_exact(summaries: Sequence[Summary]) -> bool:
    if summaries[0].trials == 0:
        return False
    try:
        for summary in summaries:
            quantiles(summary.order)
    except BracketMissError:
        return False
    return True
