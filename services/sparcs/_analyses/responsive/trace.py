"""One run, failure by failure, under the same compiled rules as all other runs."""

from collections.abc import Iterable
from typing import Any

from sparcs._analyses.responsive.result import Trace, TracedFailure
from sparcs._sampling.responsive.layout import Layout
from sparcs._sampling.responsive.rules import NO_SPARE_NEEDED, NONE, OUTVOTED, SLOT, SYSTEM_FAILS
from sparcs._sampling.responsive.runs import respond

_OUTCOMES = {
    NO_SPARE_NEEDED: "no_spare_needed",
    OUTVOTED: "no_spare_found",
    SYSTEM_FAILS: "system_fails",
}


def trace_of(layout: Layout, order: Iterable[tuple[int, float | None]]) -> Trace:
    """Fail each unit, counted from 0, at its time, until the order ends or the system fails."""
    state, stages = layout.state.copy(), layout.present.shape[1]
    slot_of = {unit: slot for unit, slot in enumerate(state[SLOT].tolist()) if slot != NONE}
    failures, outcome = [], NO_SPARE_NEEDED
    for count, (unit, time) in enumerate(order, start=1):
        slot = slot_of.pop(unit)
        outcome = respond(unit, state, layout.rules, layout.stage_of, layout.starts, layout.lists)
        response: dict[str, Any] = {"outcome": _OUTCOMES.get(outcome, "borrowed")}
        if outcome not in _OUTCOMES:
            response |= {"spare": outcome + 1, "from_slot": slot_of[outcome] + 1}
            if not layout.rules.borrows:
                slot_of[outcome] = int(state[SLOT, outcome])
                response |= {"outcome": "moved", "to_slot": slot_of[outcome] + 1}
        place = {"slot": slot + 1, "row": slot // stages + 1, "stage": slot % stages + 1}
        failures.append(TracedFailure(count=count, time=time, unit=unit + 1, **place, **response))
        if outcome == SYSTEM_FAILS:
            break
    unit_in = {slot: unit + 1 for unit, slot in slot_of.items()}
    return Trace(
        lists=[(layout.list_of(slot) + 1).tolist() for slot in range(layout.stage_of.size)],
        failures=failures,
        system_failed=outcome == SYSTEM_FAILS,
        layout=[
            [unit_in.get(row * stages + stage) for stage in range(stages)]
            for row in range(layout.rules.rows)
        ],
    )
