"""A part whose failures stay hidden until diagnostics or a proof test find them (IEC 61508-6)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, ClassVar

from sparcs._model.chances import Chance
from sparcs._model.entry import Entry
from sparcs._model.fields import MeasuredOrName
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.protocol import Law, Regime, Use
from sparcs._model.laws.repairable import (
    Repairable,
    Restored,
    Share,
    read_share,
    repaired_at_once,
    sides_of,
)
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.ops import TINY, Ops, Value
from sparcs._model.value_entries import ValueEntry

# A test this near a time, as a share of that time, is at it, and so has not been made yet.
_SAME_INSTANT = 4e-14
# Times since a test that differ by this share of the interval differ only by rounding.
_SAME_PHASE = 1e-12
_LEAST_GAP = 1e-150


@dataclass(frozen=True, slots=True)
class ProofTests:
    """How one unit's failures are found. Times are in missions; with no `interval`, no test is."""

    interval: float | None = None
    first: float = 0.0
    diagnosed: Share = 0.0
    covered: Share = 1.0

    def applied_to(self, law: Law) -> "ProofTested":
        rates = (law.failing, law.repair) if isinstance(law, Restored) else (law, None)
        assert isinstance(rates[0], ConstantRate)
        return ProofTested(
            rates[0], rates[1], self.interval, self.first, self.diagnosed, self.covered
        )


@dataclass(frozen=True, slots=True)
class ProofTested(Restored):
    """Three independent parts in series, whose failures are found at once, at a test, or never."""

    title = "a proof-tested part"
    marks = ()
    keys: ClassVar[Mapping[str, Any]] = {}
    unit_keys: ClassVar[Mapping[str, Any]] = {
        "test_interval": MeasuredOrName,
        "first_test": MeasuredOrName,
        "diagnostic_coverage": ValueEntry,
        "test_coverage": ValueEntry,
    }
    assumption = (
        "A proof-tested part fails at a constant rate. Its tests are on time, take no time and do "
        "no harm. What they find is made as good as new: at its repair rate, or at once if it has "
        "none. What neither they nor its diagnostics cover stays failed."
    )

    interval: float | None
    first: float
    diagnosed: Share
    covered: Share

    @classmethod
    def read_regime(cls, entry: Entry, law: Law) -> Regime:
        key = next(key for key in cls.unit_keys if key in entry.keys)
        if not isinstance(law, ConstantRate | Repairable):
            entry.refuse(f"needs a constant failure rate, and does not go with {law.title}", key)
        if isinstance(law, Repairable) and law.down_at_start != 0:
            entry.refuse("does not go with down_at_start", key)
        diagnosed = read_share(entry, "diagnostic_coverage", 0.0)
        if "test_interval" not in entry.keys:
            for key in entry.keys.keys() & {"first_test", "test_coverage"}:
                entry.refuse("needs a test_interval, which same_as does not pass on", key)
            return ProofTests(diagnosed=diagnosed)
        mission = entry.mission("test_interval")
        interval = first = entry.fixed("test_interval", "time") / mission
        if not 1 / MAX_MAGNITUDE <= interval <= MAX_MAGNITUDE:
            entry.refuse("must be above 0", "test_interval")
        if "first_test" in entry.keys:
            first = entry.fixed("first_test", "time") / mission
        return ProofTests(interval, first, diagnosed, read_share(entry, "test_coverage", 1.0))

    @property
    def is_always_repaired(self) -> bool:
        is_found = self.diagnosed == 1 or (self.interval is not None and self.covered == 1)
        return is_found and (self.repair is None or self.repair.variable.distribution.mean > 0)

    def chances(self, use: Use, ops: Ops) -> Chance[Value]:
        time = use.exposure
        if self.repair is None:
            hidden = sides_of(self.diagnosed, ops)[1]
            found, missed = sides_of(self.covered, ops)
            unseen = found * self._since_a_test(time)[0] + missed * time
            return ops.surviving(self.rates(ops)[0] * (hidden * unseen))
        # Units of one design that are tested at different times share all but the tested part.
        untested = replace(self, first=0.0)
        parts = ops.shared((untested, "untested", time), partial(untested._untested, time, ops))
        if self.interval is not None:
            parts = [ops.shared((self, "tested", time), partial(self._tested, time, ops)), *parts]
        return reduce(_in_series, parts)  # type: ignore[no-any-return]

    def _split(self, ops: Ops) -> tuple[Value, Value, Value]:
        """Return the rates of the failures that are found at once, at a test, and never."""

        def split() -> tuple[Value, Value, Value]:
            rate, (at_once, hidden) = self.rates(ops)[0], sides_of(self.diagnosed, ops)
            found, missed = sides_of(self.covered if self.interval else 0.0, ops)
            return rate * at_once, rate * (hidden * found), rate * (hidden * missed)

        return ops.shared((replace(self, first=0.0), "split"), split)  # type: ignore[no-any-return]

    def _untested(self, time: Value, ops: Ops) -> list[Chance[Value]]:
        at_once, _, never = self._split(ops)
        parts = [ops.surviving(never * time)] if self.covered != 1 or not self.interval else []
        if self.diagnosed != 0:
            parts.append(repaired_at_once(at_once, self.rates(ops)[1], time, ops))
        return parts

    def _since_a_test(self, time: Value) -> tuple[Value, Value]:
        """Return the time since a test, or since the start, and the number of tests so far."""
        if self.interval is None:
            return time, 0.0
        # This has no branch on the time, so that it takes arrays.
        tests = -((self.first - time * (1 - _SAME_INSTANT)) // self.interval)
        return time - (tests > 0) * (self.first + (tests - 1) * self.interval), (tests > 0) * tests

    def _tested(self, time: Value, ops: Ops) -> Chance[Value]:
        assert self.interval is not None
        since, tests = self._since_a_test(time)
        was_tested = 1.0 * (tests > 0)
        later_tests = tests - was_tested
        phase = replace(self, first=0.0), "phase", since // (_SAME_PHASE * self.interval)
        (works, fails), back = ops.shared(phase, partial(self._after_a_test, since, ops))
        key = self, "found", later_tests
        down = was_tested * ops.shared(key, partial(self._found_down, later_tests, ops))
        up = 1 - down
        return Chance(up * works + down * back.works, up * fails + down * back.fails)

    def _after_a_test(self, time: Value, ops: Ops) -> tuple[Chance[Value], Chance[Value]]:
        """Return the chances of a part that the test found up, and of one that it found down."""
        back = self._back_by(time, ops)
        return ops.surviving(self._split(ops)[1] * time), Chance(back, 1 - back)

    def _back_by(self, time: Value, ops: Ops) -> Value:
        """Return the chance that a part which a test sent to repair works so much later."""

        def constants() -> tuple[Value, Value, Value]:
            failures, repairs = self._split(ops)[1], self.rates(ops)[1]
            excess = ops.clip(failures - repairs, 0.0, math.inf)
            gap = excess + ops.clip(repairs - failures, _LEAST_GAP, math.inf)
            return failures - excess, gap, repairs / gap

        slower, gap, factor = ops.shared((replace(self, first=0.0), "back"), constants)
        return factor * ops.surviving(gap * time).fails * ops.surviving(slower * time).works

    def _found_down(self, later_tests: Value, ops: Ops) -> Value:
        """Return the chance that the part is down at a test, so many after the first.

        From one test to the next that chance d becomes fails + ratio * d, so it nears its limit by
        powers of the ratio, which is most often just below 0.
        """
        assert self.interval is not None

        def constants(interval: float) -> tuple[Value, ...]:
            rate = self._split(ops)[1]
            fails = ops.surviving(rate * interval).fails
            renewal = ops.clip(fails + self._back_by(interval, ops), TINY, math.inf)
            ratio, limit = 1 - renewal, fails / renewal
            log_square = ops.log(ops.clip(ratio * ratio, TINY, 1.0))
            return ratio, log_square, limit, ops.surviving(rate * self.first).fails

        shared = ops.shared((self, "limit"), partial(constants, self.interval))
        ratio, log_square, limit, at_first = shared
        is_odd = later_tests % 2
        power = ops.exp(later_tests // 2 * log_square) * (is_odd * ratio + (1 - is_odd))
        return power * at_first + (1 - power) * limit


def _in_series(one: Chance[Value], other: Chance[Value]) -> Chance[Value]:
    return Chance(one.works * other.works, one.fails + one.works * other.fails)


@dataclass(frozen=True, slots=True)
class LeastDown(Restored):
    """At each instant, whichever of two units of one design is the less likely to be down."""

    title = ProofTested.title

    one: Restored
    other: Restored

    @property
    def is_always_repaired(self) -> bool:
        return self.one.is_always_repaired and self.other.is_always_repaired

    def chances(self, use: Use, ops: Ops) -> Chance[Value]:
        one, other = (law.chances(use, ops) for law in (self.one, self.other))
        lead = ops.clip(one.fails - other.fails, 0.0, 1.0)
        return Chance(one.works + lead, one.fails - lead)


@dataclass(frozen=True, slots=True)
class LeastOf:
    """The regime of a common cause whose members are tested differently."""

    regimes: tuple[Regime | None, ...]

    def applied_to(self, law: Law) -> Law:
        laws = [as_restored(each.applied_to(law) if each else law) for each in self.regimes]
        return reduce(partial(LeastDown, laws[0].failing, laws[0].repair), laws)


def regime_of_cause(members: Iterable[Regime | None]) -> Regime | None:
    """Return the regime under which a common cause of these members takes its share."""
    regimes = tuple(dict.fromkeys(members))
    return regimes[0] if len(regimes) == 1 else LeastOf(regimes)


def as_restored(law: Law) -> Restored:
    """A part with a constant rate and no repair is one whose failures are never found."""
    return law if isinstance(law, Restored) else ProofTests().applied_to(law)
