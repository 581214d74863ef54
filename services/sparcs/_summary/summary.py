"""All that is kept of a sample of non-negative numbers, in a form that merges exactly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._errors import SparcsError
from sparcs._summary.moments import Moments
from sparcs._summary.order import Brackets, OrderStatistics
from sparcs._summary.runs import Counts, Runs
from sparcs._summary.scan import Cells, scan


@dataclass(frozen=True, slots=True)
class Summary:
    """Moments, order statistics, and how many samples lie strictly below each of `cuts`."""

    moments: Moments
    order: OrderStatistics
    cuts: Floats
    below_cuts: Counts

    @classmethod
    def empty(cls, brackets: Brackets, cuts: Sequence[float] | Floats = ()) -> Self:
        order = OrderStatistics(0, brackets, np.zeros(len(brackets.levels), np.int64), Runs.of([]))
        return cls(Moments(), order, np.array(cuts, np.float64), np.zeros(len(cuts), np.int64))

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        return cls(
            sum((part.moments for part in parts), Moments()),
            OrderStatistics.merged([part.order for part in parts]),
            parts[0].cuts,
            np.sum([part.below_cuts for part in parts], axis=0),
        )

    @property
    def trials(self) -> int:
        return self.order.trials

    def narrowed(self, margin: float) -> Self:
        return replace(self, order=self.order.narrowed(margin))

    def emptied(self) -> Self:
        """Return no samples, under the same brackets and cuts: what a chunk starts from."""
        return self.empty(self.order.brackets, self.cuts)

    def with_cuts(self, cuts: Floats) -> Self:
        """Choose the cuts of a sample that is still whole."""
        return replace(self, cuts=cuts, below_cuts=self.order.runs.count_below(cuts))


class Collector:
    """Summarises samples as they come. Only those inside a bracket are ever sorted."""

    def __init__(self, brackets: Brackets, cuts: Floats, lot_trials: int) -> None:
        self._brackets, self._cuts, self._lot_trials = brackets, cuts, lot_trials
        limits = np.unique([*brackets.lows, *np.nextafter(brackets.highs, np.inf), *cuts])
        limits = np.append(limits[(limits > 0) & (limits < np.inf)], np.nan)
        self._starts = np.append(0.0, limits[:-1])
        starts = self._starts[:, np.newaxis]
        is_inside = (brackets.lows <= starts) & (starts <= brackets.highs)
        self._cells = Cells.of(limits, np.asarray(is_inside.any(axis=1), np.uint8))
        self._counts = np.zeros(len(self._starts), np.int64)
        self._kept: list[Floats] = []
        self._moments = Moments()

    def add(self, samples: Floats) -> None:
        """Take whole lots; only the job's last lot may be short."""
        kept, means, spreads = scan(samples, self._lot_trials, self._cells, self._counts)
        if not np.isfinite(spreads).all():
            raise SparcsError("a draw's result is not a number; please report this model")
        self._kept.append(kept)
        whole, rest = divmod(len(samples), self._lot_trials)
        self._moments += Moments.of_lots(self._lot_trials, means[:whole], spreads[:whole])
        if rest:
            self._moments += Moments.of_lots(rest, means[whole:], spreads[whole:])

    def summary(self) -> Summary:
        before = np.append(0, np.cumsum(self._counts))
        below = before[np.searchsorted(self._starts, self._brackets.lows)]
        order = OrderStatistics(self._moments.trials, self._brackets, below, Runs.of(self._kept))
        below_cuts = before[np.searchsorted(self._starts, self._cuts)]
        return Summary(self._moments, order, self._cuts, below_cuts)


def pack(summaries: Sequence[Summary], /, **facts: object) -> Bundle:
    """Return the summaries, and any other facts, as plain data."""
    arrays: dict[str, NDArray[Any]] = {}
    for number, summary in enumerate(summaries):
        order = summary.order
        arrays |= {
            f"{number}.brackets": np.stack(
                [order.brackets.levels, order.brackets.lows, order.brackets.highs]
            ),
            f"{number}.below": order.below,
            f"{number}.values": order.runs.values,
            f"{number}.counts": order.runs.counts,
            f"{number}.cuts": summary.cuts,
            f"{number}.below_cuts": summary.below_cuts,
        }
    sums = [[s.trials, hex(s.moments.total), hex(s.moments.squares)] for s in summaries]
    return Bundle({**facts, "sums": sums}, arrays)


def unpack(bundle: Bundle, number: int) -> Summary:
    """Return one of the summaries that were packed."""
    trials, total, squares = bundle.facts["sums"][number]
    brackets, below, values, counts, cuts, below_cuts = (
        bundle.arrays[f"{number}.{name}"]
        for name in ("brackets", "below", "values", "counts", "cuts", "below_cuts")
    )
    order = OrderStatistics(trials, Brackets(*brackets), below, Runs(values, counts))
    return Summary(Moments(trials, int(total, 16), int(squares, 16)), order, cuts, below_cuts)
