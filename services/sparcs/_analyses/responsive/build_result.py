"""From the summaries of a responsive system's runs to its result."""

import math
from typing import Any

import numpy as np

from sparcs._analyses.estimation.estimates import provenance
from sparcs._analyses.responsive.counts import ByCounts
from sparcs._analyses.responsive.result import (
    Chances,
    CountedChances,
    Estimate,
    ResponsiveResult,
)
from sparcs._analyses.sampled import Facts
from sparcs._bundle import Bundle
from sparcs._errors import Coded
from sparcs._sampling.lots import GENERATOR_NAME
from sparcs._sampling.responsive.layout import Layout
from sparcs._summary.estimates import quantiles, share
from sparcs._summary.summary import Summary

# The useful life ends when this share of systems has failed.
USEFUL_RISK = 0.1

_INTERVAL_IN_ERRORS = 2 * 1.959964
_MOST_DEFAULT_STEPS = 25


class ResponsiveFacts(Facts):
    times: list[float]
    model_sha256: str


def document(program: Bundle, lives: Summary, failures: Summary) -> dict[str, Any]:
    """`lives` is cut at the wanted times and then the plot's, and `failures` at 1, 2, 3..."""
    layout = Layout.from_bundle(program)
    facts = ResponsiveFacts.of(program)
    present, histogram = layout.present.sum(axis=1), np.diff(failures.below_cuts)
    seen = np.flatnonzero(histogram)
    mean_rate = math.fsum(layout.rates * present) / int(present.sum())
    counts = ByCounts(seen + 1, histogram[seen], int(present.sum()), mean_rate)
    method = "counts" if len(set(layout.rates[present > 0])) == 1 else "times"

    points = [
        {"time": time, **_by_both(method, counts.chances(time), _by_times(failed, lives.trials))}
        for time, failed in zip(lives.cuts.tolist(), lives.below_cuts.tolist(), strict=True)
    ]
    asked, plotted = points[: len(facts.times)], points[len(facts.times) :]
    stride = next(n for n in (1, 2, 4) if len(plotted) - 1 <= n * _MOST_DEFAULT_STEPS)
    mean = _mean(failures)
    numbers = {
        "trials": lives.trials,
        "units": counts.units,
        "method": method,
        "failures": {
            "mean": mean.value,
            "sd": failures.moments.sd,
            "standard_error": mean.standard_error,
            "median": quantiles(failures.order)[0].value,
            "histogram": {
                "values": list(range(seen[0] + 1, seen[-1] + 2)),
                "counts": histogram[seen[0] : seen[-1] + 1].tolist(),
            },
        },
        "mean_life": _by_both(method, counts.mean_life(), _mean(lives)),
        "useful_life": _by_both(method, counts.life_at(USEFUL_RISK), _quantile(lives)),
        "curve": asked or plotted[::stride],
        "plotted": {
            "times": [point["time"] for point in plotted],
            "by_counts": [point["by_counts"]["reliability"] for point in plotted],
            "by_times": [point["by_times"]["reliability"] for point in plotted],
        },
    }
    whole = {
        **facts.header,
        **numbers,
        "warnings": [*facts.warnings, *_warnings(asked)],
        "provenance": provenance(GENERATOR_NAME, facts.model_sha256, numbers),
    }
    return ResponsiveResult.model_validate(whole).to_dict()


def _by_both(method: str, counts: Chances | Estimate, times: Chances | Estimate) -> dict[str, Any]:
    both = {"by_counts": counts.model_dump(), "by_times": times.model_dump()}
    return {**{key: both[f"by_{method}"][key] for key in both["by_counts"]}, **both}


def _by_times(failed: int, runs: int) -> CountedChances:
    risk, reliability = share(failed, runs), (runs - failed) / runs
    return CountedChances(
        reliability=reliability,
        unreliability=risk.value,
        standard_error=math.sqrt(reliability * risk.value / runs) if runs > 1 else None,
        unreliability_interval=[risk.low, risk.high],
    )


def _mean(summary: Summary) -> Estimate:
    sd = summary.moments.sd
    error = None if sd is None else sd / math.sqrt(summary.trials)
    return Estimate(value=summary.moments.mean, standard_error=error)


def _quantile(summary: Summary) -> Estimate:
    """The error comes from the width of the distribution-free interval."""
    (found,) = quantiles(summary.order)
    error = (found.high - found.low) / _INTERVAL_IN_ERRORS
    return Estimate(value=found.value, standard_error=error if math.isfinite(error) else None)


def _warnings(points: list[dict[str, Any]]) -> list[str]:
    unseen = [p for p in points if p["time"] > 0 and p["by_times"]["unreliability"] == 0]
    if not unseen:
        return []
    last = max(unseen, key=lambda point: point["time"])
    text = (
        f"no run had failed by time {last['time']:g}. So early, the risk comes from rare runs, "
        "and both it and its standard error may be too low; the runs show only that it is "
        f"under {last['by_times']['unreliability_interval'][1]:.2g}"
    )
    return [Coded("no_failure_seen", text)]
