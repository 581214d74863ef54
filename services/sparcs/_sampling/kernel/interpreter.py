"""The compiled loop that runs every program. Nothing is compiled for a model."""

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._native.jit import as_index, inner, kernel
from sparcs._native.lanes import flush_denormals
from sparcs._sampling.kernel.arithmetic import Arithmetic, run_steps
from sparcs._sampling.kernel.operations import (
    DRAW_KIND,
    DRAW_PART,
    DRAW_ROW,
    DRAW_TABLE,
    STRIP,
    Draw,
)
from sparcs._sampling.kernel.standby import Room
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._sampling.random.generator import Words, start
from sparcs._sampling.random.samplers import gammas_from_normals, invert, uniforms_from
from sparcs._sampling.random.sizes import BATCH

Integers = NDArray[np.int32]


@kernel
def run_lots(
    layout: tuple[Integers, int],
    drawing: tuple[Integers, Words, Floats, Floats],
    arithmetic: Arithmetic,
    streams: Words,
    scratch: Words,
    work: Floats,
    first_lot: int,
    out: Floats,
    rare: Room | None,
) -> None:
    """For each span of trials and each segment: make its draws, then run its steps by strips.

    Without `rare`, the room for standby blocks, no rare step or draw is compiled or run.
    """
    segments, span = layout
    was_flushing = flush_denormals(True)
    for trial in range(0, out.shape[1], span):
        lot, offset = first_lot + trial // LOT_TRIALS, trial % LOT_TRIALS
        for segment in range(len(segments) - 1):
            for draw in range(segments[segment, 0], segments[segment + 1, 0]):
                _run_draw(drawing, draw, streams, scratch, work, lot, offset, span, rare)
            first, end = segments[segment, 1], segments[segment + 1, 1]
            for strip in range(0, span, STRIP):
                run_steps(arithmetic, first, end, work, strip, out, trial + strip, rare)
    flush_denormals(was_flushing)


@inner
def _run_draw(
    drawing: tuple[Integers, Words, Floats, Floats],
    draw: int,
    streams: Words,
    scratch: Words,
    work: Floats,
    lot: int,
    offset: int,
    span: int,
    rare: Room | None,
) -> None:
    """Fill a row with the draws of `span` trials, from `offset` within the lot."""
    draws, keys, shapes, tables = drawing
    kind, table = draws[draw, DRAW_KIND], as_index(draws[draw, DRAW_TABLE])
    # Each part of a variable has a run of keys: one for its stream, then one for each batch.
    key = keys[draw] + np.uint64(draws[draw, DRAW_PART] * LOT_TRIALS)
    stream = streams[draw if span < LOT_TRIALS else 0]
    if offset == 0:
        start(stream, key, lot)
    row = draws[draw, DRAW_ROW] - 1
    if kind == Draw.UNIFORM:
        uniforms_from(stream, work, row, span)
        return
    count = BATCH if kind == Draw.GAMMA else span
    for done in range(0, span, count):
        invert(stream, tables, table, scratch, work, row + done, count)
        if rare is not None and kind == Draw.GAMMA:
            spare_key = key + np.uint64(1 + offset + done)
            gammas_from_normals(shapes[draw], stream, scratch, spare_key, lot, work[row + done :])
