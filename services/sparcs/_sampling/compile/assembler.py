"""Turns recorded operands into the arrays that the kernel runs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sparcs._errors import LimitError
from sparcs._sampling.compile.instruction_order import last_uses, scheduled
from sparcs._sampling.compile.operands import (
    ONE,
    ZERO,
    Drawn,
    Node,
    Operand,
    Polyline,
    Tabled,
    Value,
)
from sparcs._sampling.kernel.code import Code
from sparcs._sampling.kernel.operations import (
    DRAW_ROW,
    RARE_STEPS,
    SHORT_ROW,
    STANDBY_STEPS,
    STEP_KIND,
    STEP_ROW,
    Draw,
    Operation,
)
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._sampling.random.keys import name_key
from sparcs._sampling.random.sizes import BATCH

# Long rows are shortened until they fit in this many numbers (1 MB), down to one batch.
_LONG_ROWS_BUDGET = 2**17
# Rows a power of two apart would all compete for the same few cache sets.
_ROW_GAP = SHORT_ROW


def assemble(outputs: Sequence[Value]) -> Code:
    roots = [Operand(Operation.OUTPUT, (value,), index) for index, value in enumerate(outputs)]
    order, segments = scheduled(roots)
    assembler = _Assembler(last_uses(order))
    for segment in segments:
        assembler.add_segment(order, segment)
    return assembler.finish(len(outputs))


class _Rows:
    """Hands out row numbers: even for a strip, odd for a span. The last freed is the warmest."""

    def __init__(self) -> None:
        self.counts = [2, 0]
        self._free: tuple[list[int], list[int]] = ([], [])

    def take(self, is_long: bool) -> int:
        if self._free[is_long]:
            return self._free[is_long].pop()
        self.counts[is_long] += 1
        return 2 * (self.counts[is_long] - 1) + is_long

    def free(self, row: int) -> None:
        self._free[row & 1].append(row)


class _Assembler:
    def __init__(self, last_use: dict[Operand, int]) -> None:
        self._last_use = last_use | {ZERO: -1, ONE: -1}
        self._rows = _Rows()
        self._row_of = {ZERO: 0, ONE: 2}
        self._segments = [(0, 0)]
        self._drawn: list[Drawn] = []
        self._draws: list[tuple[int, ...]] = []
        self._steps: list[int] = []
        self._numbers: list[float] = []
        self._lists: list[float] = []
        self._listed_rows: list[int] = []
        self._levels: list[int] = []
        self._condition = 0, 0
        self._most_stages = 0
        self._tables: list[NDArray[np.float64]] = []
        self._table_starts: dict[int, int] = {}

    def add_segment(self, order: Sequence[Operand], segment: range) -> None:
        operands = order[segment.start : segment.stop]
        for operand in operands:
            if isinstance(operand, Drawn):
                self._add_draw(operand)
        for index, operand in zip(segment, operands, strict=True):
            if not isinstance(operand, Drawn):
                self._add_step(operand, index, segment.stop)
        self._segments.append((len(self._draws), len(self._numbers) // 2))

    def _add_draw(self, drawn: Drawn) -> None:
        row = self._row_of[drawn] = self._rows.take(is_long=True)
        if drawn.table is not None and id(drawn.table) not in self._table_starts:
            self._table_starts[id(drawn.table)] = len(self._tables) * drawn.table.size
            self._tables.append(drawn.table.ravel())
        table = self._table_starts.get(id(drawn.table), 0)
        self._drawn.append(drawn)
        self._draws.append((drawn.draw, row, table, drawn.stream.part))

    def _add_step(self, operand: Operand, index: int, segment_end: int) -> None:
        rows = [self._row_of[each] for each in operand.inputs]
        # Steps work trial by trial, so a result may overwrite an input.
        for each in operand.inputs:
            if self._last_use[each] == index and each in self._row_of:
                self._rows.free(self._row_of.pop(each))
        row = self._row_of[operand] = self._rows.take(self._last_use.get(operand, 0) >= segment_end)
        if operand not in self._last_use:
            self._rows.free(self._row_of.pop(operand))
        if isinstance(operand, Node) and not (row | rows[1] | rows[3]) & 1:
            self._add_node(row, *rows)
            return
        numbers = operand.p, operand.q
        if isinstance(operand, Polyline):
            numbers = len(self._lists), len(operand.points) // 2
            self._lists += operand.points
        elif isinstance(operand, Tabled):
            numbers = len(self._lists), len(operand.values)
            self._lists += operand.values
        elif operand.step in STANDBY_STEPS:
            rows, stages = rows[:2], rows[2:]
            numbers = len(self._lists), len(stages)
            self._most_stages = max(self._most_stages, len(stages))
            self._listed_rows += range(len(self._lists), len(self._lists) + len(stages))
            self._lists += stages
        self._steps += (operand.step or 0, row, *rows, 0, 0, 0, 0)[:6]
        self._numbers += numbers

    def _add_node(self, row: int, a: int, b: int, c: int, d: int) -> None:
        """Join a node to the step and the level before it, or begin new ones."""
        levels = self._levels
        is_new = (
            len(self._steps) == 6 * self._segments[-1][1] or self._steps[-6] != Operation.LEVELS
        )
        if is_new:
            self._steps += (Operation.LEVELS, 0, 0, 0, 0, 0)
            self._numbers += (len(levels), 0)
        if is_new or self._condition != (a, c):
            self._condition = a, c
            levels += (a, c, 0)
        levels[-1:] = row, b, d, 0
        self._numbers[-1] = len(levels)

    def finish(self, outputs: int) -> Code:
        short_rows, long_rows = self._rows.counts
        span = LOT_TRIALS
        while span > BATCH and long_rows * span > _LONG_ROWS_BUDGET:
            span //= 2
        work_size = short_rows * SHORT_ROW + long_rows * (span + _ROW_GAP)
        if work_size >= 2**31:
            raise LimitError("sampling this model would take more than 16 GB for each worker")

        def placed(rows: NDArray[np.int32]) -> NDArray[np.int32]:
            long = short_rows * SHORT_ROW + (rows >> 1) * (span + _ROW_GAP) + 1
            return np.where(rows & 1, long, (rows >> 1) * SHORT_ROW)

        draws = np.array(self._draws, np.int32).reshape(-1, 4)
        draws[:, DRAW_ROW] = placed(draws[:, DRAW_ROW])
        steps = np.array(self._steps, np.int32).reshape(-1, 6)
        steps[:, STEP_ROW:] = placed(steps[:, STEP_ROW:])
        lists = np.array(self._lists, np.float64)
        lists[self._listed_rows] = placed(lists[self._listed_rows].astype(np.int32))
        return Code(
            outputs=outputs,
            span=span,
            work_size=work_size,
            has_rare=bool(np.isin(steps[:, STEP_KIND], RARE_STEPS).any())
            or any(each.draw is Draw.GAMMA for each in self._drawn),
            most_stages=self._most_stages,
            segments=np.array(self._segments, np.int32),
            draws=draws,
            keys=np.array([name_key(each.stream.name) for each in self._drawn], np.uint64),
            shapes=np.array([each.p for each in self._drawn], np.float64),
            tables=np.concatenate([np.empty(0), *self._tables]),
            steps=steps,
            numbers=np.array(self._numbers, np.float64).reshape(-1, 2),
            lists=lists,
            levels=placed(np.array(self._levels, np.int32)).view(np.uint32),
        )
