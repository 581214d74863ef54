"""What those who run a repaired system ask of it: its outages, and its safety integrity."""

from typing import Any

import numpy as np

from sparcs._analyses.overview.build import kind_of, title_of
from sparcs._analyses.overview.records import Operation, OutageShare, Safety
from sparcs._errors import LimitError
from sparcs._model.definition import Definition
from sparcs._model.laws.proof_tested import ProofTests
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.outages import down_time_by_event, long_run, outages_by_event

HOURS_IN_A_YEAR = 8760
_MOST_SHARES = 1000
# A band of IEC 61508-1's low-demand mode holds each PFDavg below its limit.
_SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)


def has_proof_tests(definition: Definition) -> bool:
    regimes = (unit.regime for unit in definition.units.values())
    return any(isinstance(each, ProofTests) and each.interval for each in regimes)


def safety_of(pfd: float) -> Safety:
    factor = 1 / pfd if pfd > 1e-300 else None
    sil = sum(pfd < limit for limit in _SIL_LIMITS)
    return Safety(pfd_avg=pfd, risk_reduction_factor=factor, sil=sil)


def operation_of(definition: Definition, diagram: Diagram, unavailability: float) -> Operation:
    """Return the figures of an averaged diagram at component means."""
    found: dict[str, Any] = dict.fromkeys(Operation.model_fields)
    found["down_hours_per_year"] = HOURS_IN_A_YEAR * unavailability
    try:
        settled = long_run(diagram)
    except LimitError:
        settled = None
    found["long_run_unavailability"] = settled.fails if settled else None
    if definition.has_negation:
        return Operation(**found)
    outages, down = outages_by_event(diagram), down_time_by_event(diagram)
    total = found["outages"] = float(outages.sum())
    if total and definition.mission_time:
        found["mean_down_time"] = unavailability * definition.mission_time / total
    # In single precision, equal parts tie, and so keep the order of the model.
    largest = np.argsort(-down.astype(np.float32), kind="stable")[:_MOST_SHARES]
    found["outage_shares"] = [
        OutageShare(
            name=title_of(diagram.events[index]),
            kind=kind_of(diagram.events[index]),
            outages=float(outages[index] / total),
            down_time=min(float(down[index] / unavailability), 1.0) if unavailability else 0.0,
        )
        for index in largest.tolist()
        if outages[index] > 0
    ]
    return Operation(**found)
