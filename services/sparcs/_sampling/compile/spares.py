"""A standby block's chances in one trial, as recorded operands."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add

from sparcs._lifetimes.standby import MOST_EXPOSURE
from sparcs._model.chances import Chance
from sparcs._model.definition import Unit
from sparcs._model.ops import TINY
from sparcs._model.spares import failures_by_state, is_cold
from sparcs._sampling.compile.operands import Operand, Value, clip
from sparcs._sampling.kernel.operations import Operation
from sparcs._structure.diagram.flat import StandbyEvent

_CERTAIN: Chance[Value] = Chance(1.0, 0.0)


def record_standby(
    block: StandbyEvent, switch: Chance[Value] | None, hazard: Callable[[Unit], Value]
) -> Chance[Value]:
    """The block is a mixture, over the orders of failure, of states passed one after another."""
    if is_cold(block.stages, block.needed):
        stages = [reduce(add, map(hazard, stage)) for stage in block.stages]
        return _one_after_another(stages, switch or _CERTAIN)
    rates = {
        (number, is_running): clip(
            reduce(add, (hazard(it) * (1.0 if is_running else it.dormancy) for it in stage)),
            0.0,
            MOST_EXPOSURE,
        )
        for number, stage in enumerate(block.stages)
        for is_running in (True, False)
    }
    totals: list[Value] = []
    shares: list[dict[int | None, Value]] = []
    for failures in failures_by_state(block.stages, block.needed):
        flows: dict[int | None, Value] = {}
        for stage, count, is_running, to in failures:
            flow = count * rates[stage, is_running]
            if switch and is_running and to is not None:
                flows[None] = flows.get(None, 0.0) + flow * switch.fails
                flow = flow * switch.works
            flows[to] = flows.get(to, 0.0) + flow
        totals.append(reduce(add, flows.values()))
        shares.append(_shares(flows, totals[-1]))
    works: Value = 0.0
    fails: Value = 0.0
    waiting: list[tuple[list[int], Value]] = [([0], 1.0)]
    while waiting:
        passed, reach = waiting.pop()
        for to, share in shares[passed[-1]].items():
            if to is not None:
                waiting.append(([*passed, to], reach * share))
                continue
            line = _one_after_another([totals[state] for state in passed], _CERTAIN)
            weight = reach * share
            works, fails = works + weight * line.works, fails + weight * line.fails
    return Chance(works, fails)


def _shares(flows: dict[int | None, Value], total: Value) -> dict[int | None, Value]:
    """A state that is never left still needs shares for its ways out."""
    if len(flows) == 1:
        return dict.fromkeys(flows, 1.0)
    return {to: (flow + TINY) / (total + len(flows) * TINY) for to, flow in flows.items()}


def _one_after_another(exposures: Sequence[Value], switch: Chance[Value]) -> Chance[Value]:
    inputs = (*switch, *exposures)
    return Chance(Operand(Operation.STANDBY, inputs), Operand(Operation.STANDBY_FAILS, inputs))
