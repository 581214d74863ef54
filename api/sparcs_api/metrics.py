"""The metrics of jobs, workers and requests. docs/http.md lists them."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Histogram, Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from sparcs import __version__
from sparcs_jobs.database import Ledger
from sparcs_jobs.statistics import read_statistics

_LATENCY_EDGES = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


def latency_histogram(registry: CollectorRegistry) -> Histogram:
    """The one metric that belongs to a single API process."""
    return Histogram(
        "sparcs_http_request_duration_seconds",
        "Time from a request's arrival to the start of its answer.",
        ("method", "route", "status"),
        buckets=_LATENCY_EDGES,
        registry=registry,
    )


class JobCollector(Collector):
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def collect(self) -> Iterator[Metric]:
        figures = read_statistics(self._ledger)

        release = GaugeMetricFamily("sparcs_build_info", "The release.", labels=["version"])
        release.add_metric([__version__], 1)
        yield release

        by_state = GaugeMetricFamily("sparcs_jobs", "Jobs in the ledger.", labels=["state"])
        for state, count in figures.jobs_by_state.items():
            by_state.add_metric([state], count)
        yield by_state

        for name, meaning, value in (
            ("queue_depth", "Jobs that no worker has begun.", figures.queue_depth),
            ("queue_age_seconds", "The wait of the oldest such job.", figures.queue_age_seconds),
            ("tasks_waiting", "Tasks that were sent and not yet taken.", figures.tasks_waiting),
            ("task_age_seconds", "The wait of the oldest such task.", figures.task_age_seconds),
            ("workers_live", "Worker processes that can take work.", figures.live_workers),
            ("workers_refused", "Worker processes that were refused.", figures.refused_workers),
        ):
            yield GaugeMetricFamily(f"sparcs_{name}", meaning, value)

        yield CounterMetricFamily("sparcs_trials", "Monte Carlo draws done.", figures.trials_done)
        yield CounterMetricFamily("sparcs_retries", "Tasks that were sent again.", figures.retries)
        yield HistogramMetricFamily(
            "sparcs_chunk_duration_seconds",
            "The time that a worker spent on a chunk.",
            buckets=[(floatToGoString(edge), n) for edge, n in figures.chunk_seconds_buckets],  # type: ignore[no-untyped-call]
            sum_value=figures.chunk_seconds_sum,
        )
