"""Lives on probability paper, where one family of laws is the straight lines."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sparcs._analyses.fit.result import BandPoint, PlottedFailure
from sparcs._model.evidence.life_likelihood import Family, score_of
from sparcs._report.standard_errors import time_label
from sparcs._report.view import Band, Chart, Layer, Line, Mark
from sparcs._text.numbers import percent

_TITLES = {"weibull": "Weibull", "lognormal": "lognormal"}

_TICKS = (0.99999, 0.999, 0.99, 0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002)
_MOST_TICKS = 13
# A band that the data hardly close may reach this many times beyond the fitted line.
_WIDEST = 10
_LEAST, _MOST = 1e-150, 1e150


def probability_plot(
    title: str,
    family: Family,
    points: Sequence[PlottedFailure],
    band: Sequence[BandPoint],
    confidence: float,
    unit: str | None,
    rivals: Mapping[str, Sequence[float]] | None = None,
    marks: Sequence[Mark] = (),
) -> Chart:
    """`rivals` has other laws' times at the band's shares."""
    shares = [each.unreliability for each in band]
    heights = score_of(family, np.array(shares)).tolist()
    times, lows = _drawable([each.time for each in band]), _drawable([q.interval[0] for q in band])
    highs = _drawable([each.interval[1] for each in band])
    ages, failed = [each.time for each in points], [each.unreliability for each in points]
    layers: list[Layer] = [
        Band(f"{percent(confidence)} limits", heights, lows, highs, is_across=True),
        Line(_TITLES[family], times, heights),
        Line("failures", ages, score_of(family, np.array(failed)).tolist(), "points"),
        *(Line(name, _drawable(x), heights, "dashed") for name, x in (rivals or {}).items()),
        *marks,
    ]
    seen = [*ages, *(mark.value for mark in marks)]
    left = min(max(min(lows), times[0] / _WIDEST), *seen)
    right = max(min(max(highs), times[-1] * _WIDEST), *seen)
    return Chart(
        f"{title}, on {_TITLES[family]} paper",
        time_label("age", unit),
        "share failed",
        layers,
        log_x=True,
        x_range=(left / 1.1, right * 1.1),
        y_ticks=_ticks(family, heights[0], heights[-1]),
    )


def _drawable(times: Sequence[float | None]) -> list[float]:
    return [min(max(_MOST if time is None else time, _LEAST), _MOST) for time in times]


def _ticks(family: Family, low: float, high: float) -> dict[float, str]:
    """Label round shares, from the top down, as far apart as their labels need."""
    ticks, last = {}, math.inf
    for share in (*_TICKS, *(10.0**-power for power in range(3, 16))):
        height = float(score_of(family, share))
        if low <= height <= high and last - height > (high - low) / _MOST_TICKS / 1.3:
            ticks[height], last = percent(share), height
    return ticks
