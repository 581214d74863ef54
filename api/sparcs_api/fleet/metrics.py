"""The metrics of systems. docs/fleet.md lists them."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import get_args

from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from sparcs._wire.fleet import Concern, SystemStatus
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.overview import read_overview

_MET = {"met": 1, "missed": 0, "too_close": 0}


def _seconds(moment: datetime | None) -> float | None:
    return moment.timestamp() if moment else None


def _required(system: SystemStatus) -> float | None:
    requirement = system.latest.requirement if system.latest else None
    return requirement.reliability if requirement and not requirement.off_mission else None


def _frequency(system: SystemStatus) -> float | None:
    watched = system.latest.watched if system.latest else None
    return watched.bound.value if watched and watched.quantity == "frequency" else None


# A system has no sample where its value is None.
_GAUGES: dict[str, tuple[str, Callable[[SystemStatus], float | None]]] = {
    "reliability_lower_bound": (
        "The lower bound on reliability by the model's method, at its confidence or else at 95%.",
        lambda system: system.latest.bound.reliability if system.latest else None,
    ),
    "unreliability_upper_bound": (
        "One minus that bound, with all its digits.",
        lambda system: system.latest.bound.unreliability if system.latest else None,
    ),
    "bound_is_prior_free": (
        "1 if the bound and the verdict are by the confidence method; 0 if they are Bayesian.",
        lambda system: int(system.latest.bound.method == "confidence") if system.latest else None,
    ),
    "required_reliability": ("The reliability that the requirement asks for.", _required),
    "frequency_upper_bound": ("A plant's bound on a frequency, in its own unit.", _frequency),
    "requirement_met": (
        "1 if the requirement is met; 0 if it is missed or too close to call.",
        lambda system: _MET.get(system.verdict),
    ),
    "verdict_current": (
        "1 if the latest assessment took in this revision and all the evidence, and 0 if not.",
        lambda system: int(system.is_current) if system.latest else None,
    ),
    "last_assessment_timestamp_seconds": (
        "When the latest assessment finished.",
        lambda system: _seconds(system.latest.finished_at if system.latest else None),
    ),
    "assessment_due_timestamp_seconds": (
        "When the next result is, or was, due.",
        lambda system: _seconds(system.due_at),
    ),
    "surprises": (
        "Findings of surprising failures in the past week, not acknowledged or withdrawn.",
        lambda system: len(system.surprises),
    ),
}


class FleetCollector(Collector):
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def collect(self) -> Iterator[Metric]:
        systems = read_overview(self._ledger, with_trend=False)
        yield GaugeMetricFamily("sparcs_systems", "Systems in service.", len(systems))
        for name, (meaning, value_of) in _GAUGES.items():
            gauge = GaugeMetricFamily(f"sparcs_system_{name}", meaning, labels=["system"])
            for system in systems:
                if (value := value_of(system)) is not None:
                    gauge.add_metric([system.name], value)
            yield gauge

        meaning = "1 if the system needs attention for this reason."
        gauge = GaugeMetricFamily("sparcs_system_attention", meaning, labels=["system", "reason"])
        for system in systems:
            reasons = {concern.reason for concern in system.attention}
            for reason in get_args(Concern):
                gauge.add_metric([system.name, reason], reason in reasons)
        yield gauge
