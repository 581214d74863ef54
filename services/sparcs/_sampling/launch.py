"""Runs a program on a range of lots."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sparcs._arrays import Floats
from sparcs._errors import SparcsError
from sparcs._native.jit import announcing
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.program import Program
from sparcs._sampling.kernel.code import Code
from sparcs._sampling.kernel.interpreter import run_lots
from sparcs._sampling.kernel.operations import SHORT_ROW
from sparcs._sampling.kernel.standby import standby_room
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._sampling.random.generator import STREAM_WORDS
from sparcs._sampling.random.keys import seed_key
from sparcs._sampling.random.samplers import SCRATCH_WORDS

_CACHE_LINE = 64
# At least one trial in a thousand is kept, so no lot's run reaches that of the next.
_LOTS_TO_FILL_ONE = 2**20
_VALUES_AT_ONCE = 2**19


def sample(program: Program, seed: int, lots: range) -> Floats:
    """Return each output's value in every trial of these lots, as (outputs, trials).

    It releases the GIL, and may be called from several threads at once.
    """
    if program.kept_share is not None:
        kept = [_kept(program.code, program.kept_share, seed, lot) for lot in lots]
        return np.concatenate([np.empty((program.code.outputs - 1, 0)), *kept], axis=1)
    if program.given is not None:
        given = program.given[:, lots.start * LOT_TRIALS : lots.stop * LOT_TRIALS]
        return run_code(program.code, seed, lots, given)
    return run_code(program.code, seed, lots)


def _kept(code: Code, share: float, seed: int, lot: int) -> Floats:
    """Fill one lot with the first trials that are kept, from a run of lots that is its alone."""
    found, wanted, start = [], LOT_TRIALS, lot * _LOTS_TO_FILL_ONE
    while wanted > 0:
        count = min(wanted / share, _VALUES_AT_ONCE / code.outputs) / LOT_TRIALS
        tried = range(start, start + max(round(count), 1))
        rows = run_code(code, seed, tried)
        found.append(rows[:-1].take(np.flatnonzero(rows[-1] > 0)[:wanted], axis=1))
        wanted, start = wanted - found[-1].shape[1], tried.stop
    return np.concatenate(found, axis=1)


def run_code(code: Code, seed: int, lots: range, given: Floats | None = None) -> Floats:
    """`given` has the rows that the code reads, with a column for each trial of these lots."""
    if lots.start < 0 or lots.step != 1:
        raise ValueError(f"lots must be consecutive and numbered from 0, got {lots!r}")
    out = np.empty((code.outputs + (0 if given is None else len(given)), len(lots) * LOT_TRIALS))
    if given is not None:
        out[code.outputs :] = given
    # A stream must be kept only if its lot takes several spans.
    stream_count = len(code.draws) if code.span < LOT_TRIALS else 1
    work = _aligned(code.work_size)
    work[:SHORT_ROW], work[SHORT_ROW : 2 * SHORT_ROW] = 0, 1
    run_lots(
        (code.segments, code.span),
        (code.draws, code.keys ^ seed_key(seed), code.shapes, code.tables),
        (code.steps, code.numbers, code.lists, code.levels),
        _aligned(stream_count * STREAM_WORDS).view(np.uint64).reshape(-1, STREAM_WORDS),
        _aligned(SCRATCH_WORDS).view(np.uint64),
        work,
        lots.start,
        out,
        standby_room(code.most_stages) if code.has_rare else None,
    )
    out = out if given is None else out[: code.outputs].copy()
    if out.size and np.isnan(out.min()):
        raise SparcsError("a draw has no value: the model's numbers are too extreme to combine")
    return out


def ensure_compiled(announce: Callable[[str], None]) -> None:
    """Load the kernel. If it must be compiled first, tell `announce`."""
    with announcing(announce):
        for has_rare in (False, True):
            run_code(replace(assemble([0.0]), has_rare=has_rare), 0, range(0))


def _aligned(size: int) -> Floats:
    """A vector that straddles two cache lines costs two accesses."""
    spare = np.empty(size + _CACHE_LINE // 8)
    return spare[-spare.ctypes.data % _CACHE_LINE // 8 :][:size]
