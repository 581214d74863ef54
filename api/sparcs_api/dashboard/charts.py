"""Where a system's history goes on a chart. Places are percentages of the width and the height.

Values are taken as unreliabilities, which keep their digits however near to 1 the reliability is.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import attrgetter

from sparcs import Verdict
from sparcs._inner import Side, is_judged_by_mean, on_side
from sparcs._wire.fleet import HistoryItem

_MARGIN = 0.08
_LOG_FROM_RATIO = 50
_MOST_TICKS = 6
_MOST_DOTS = 45


@dataclass(frozen=True, slots=True)
class Scale:
    """The vertical axis. Its ends are unreliabilities, or their logarithms."""

    side: Side
    low: float
    high: float
    is_log: bool

    @classmethod
    def around(cls, side: Side, risks: Iterable[float]) -> "Scale":
        values = list(risks)
        low, high = min(values), max(values)
        if low > 0 and high / low > _LOG_FROM_RATIO:
            low, high = math.log10(low), math.log10(high)
            margin = _MARGIN * (high - low)
            return cls(side, low - margin, high + margin, is_log=True)
        # A flat history must not magnify rounding into a trend.
        margin = max(_MARGIN * (high - low), 0.01 * high) or _MARGIN
        return cls(side, low - margin, high + margin, is_log=False)

    def y(self, risk: float) -> float:
        share = ((math.log10(risk) if self.is_log else risk) - self.low) / (self.high - self.low)
        return round(100 * (share if self.side == "reliability" else 1 - share), 2)

    def ticks(self) -> list[tuple[float, str]]:
        span = (self.high - self.low) / _MOST_TICKS
        unit = 1 if self.is_log else 10.0 ** math.floor(math.log10(span))
        step = (
            math.ceil(span)
            if self.is_log
            else next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= span)
        )
        marks = (
            n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        )
        risks = (10.0**mark if self.is_log else mark for mark in marks)
        return [
            (self.y(risk), on_side(self.side, 1 - risk, risk).text)
            for risk in risks
            if 0 <= risk <= 1
        ]


@dataclass(frozen=True, slots=True)
class Dot:
    x: float
    y: float
    item: HistoryItem
    is_surprise: bool


@dataclass(frozen=True, slots=True)
class HistoryChart:
    """The lines are SVG point lists. `requirement` is a path, since it may come and go.

    `centre` is the median, or the mean where the requirement is on that.
    """

    band: str
    bound: str
    centre: str
    requirement: str
    dots: list[Dot]
    y_ticks: list[tuple[float, str]]
    x_ticks: list[tuple[float, str]]
    is_log: bool


@dataclass(frozen=True, slots=True)
class Sparkline:
    assessments: int
    points: str
    last_y: float
    requirement_y: float | None


def history_chart(newest_first: Sequence[HistoryItem]) -> HistoryChart:
    items = sorted(newest_first, key=lambda item: (item.assessed_at, item.number))
    # One axis cannot hold two measures.
    items = [item for item in items if item.measure == items[-1].measure]
    centre_of = attrgetter("mean" if is_judged_by_mean(items[-1]) else "median")
    shown = (it for one in items for it in (one.bound, centre_of(one), one.upper, _drawn(one)))
    scale = Scale.around(items[-1].lead_with, (it.unreliability for it in shown if it))
    xs = _spread([item.assessed_at for item in items])
    placed = list(zip(xs, items, strict=True))
    # One assessment is drawn across the whole width.
    drawn = placed if len(items) > 1 else [(0.0, items[0]), (100.0, items[0])]
    bound = [(x, scale.y(item.bound.unreliability)) for x, item in drawn]
    upper = [(x, scale.y(item.upper.unreliability)) for x, item in drawn]
    dots = [
        Dot(
            x,
            scale.y(item.bound.unreliability),
            item,
            bool(item.changes and item.changes.surprises),
        )
        for x, item in placed
    ]
    return HistoryChart(
        band=_points([*bound, *reversed(upper)]),
        bound=_points(bound),
        centre=_points((x, scale.y(centre_of(item).unreliability)) for x, item in drawn),
        requirement=_requirement_path(drawn, scale),
        dots=[dot for dot in dots if len(dots) <= _MOST_DOTS or dot.is_surprise or dot is dots[-1]],
        y_ticks=scale.ticks(),
        x_ticks=_time_ticks(items[0].assessed_at, items[-1].assessed_at),
        is_log=scale.is_log,
    )


def sparkline(latest: HistoryItem | None, risks: list[float]) -> Sparkline | None:
    """The scale takes in the requirement, so the gap to it shows as well as the trend."""
    if latest is None or not risks:
        return None
    required = None if is_judged_by_mean(latest) else _drawn(latest)
    scale = Scale.around(latest.lead_with, [*risks, required.unreliability] if required else risks)
    ys = [scale.y(risk) for risk in (risks if len(risks) > 1 else risks * 2)]
    step = 100 / (len(ys) - 1)
    points = " ".join([f"{step * index:.3g},{y:g}" for index, y in enumerate(ys)])
    required_y = scale.y(required.unreliability) if required else None
    return Sparkline(len(risks), points, ys[-1], required_y)


def _spread(times: Sequence[datetime]) -> list[float]:
    span = times[-1] - times[0]
    return [round(100 * ((time - times[0]) / span), 2) if span else 100.0 for time in times]


def _points(pairs: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in pairs)


def _drawn(item: HistoryItem) -> Verdict | None:
    """A target at another time does not belong beside the mission's bound."""
    return None if item.requirement and item.requirement.off_mission else item.requirement


def _requirement_path(drawn: Sequence[tuple[float, HistoryItem]], scale: Scale) -> str:
    """Draw each assessment's requirement back to the one before, so that the newest shows."""
    steps: list[tuple[float, float, float]] = []
    for (start, _), (end, item) in zip([drawn[0], *drawn], drawn, strict=False):
        if required := _drawn(item):
            y = scale.y(required.unreliability)
            if steps and steps[-1][1:] == (start, y):
                start = steps.pop()[0]
            steps.append((start, end, y))
    return " ".join(f"M{start:g},{y:g}H{end:g}" for start, end, y in steps)


def _time_ticks(first: datetime, last: datetime) -> list[tuple[float, str]]:
    span = last - first
    if not span:
        return [(100, f"{last.day} {last:%b %H:%M}")]
    style = "{0.day} {0:%b}"
    if span > timedelta(days=180):
        style = "{0:%b %Y}"
    elif span < timedelta(days=4):
        style = "{0:%H:%M:%S}" if span < timedelta(minutes=10) else "{0:%a %H:%M}"
    return [(100 * step / 3, style.format(first + span * step / 3)) for step in range(4)]
