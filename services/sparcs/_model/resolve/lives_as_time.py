"""Lives of a component with no `life:`, which add up as time on test."""

from collections.abc import Iterator

from sparcs._errors import Coded
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.life_rows import as_time_on_test, one_to_a_unit
from sparcs._model.evidence.lives import lives_of_rows
from sparcs._model.evidence.rows import Row
from sparcs._model.faults import some_of


class LivesAsTime:
    """Turns such rows into timed tests, and remembers what to warn of."""

    def __init__(self) -> None:
        self._designs: list[str] = []
        self._inspected: list[str] = []
        self._doubts: dict[str, Coded | None] = {}

    def timed(self, design: str, rows: list[Row], clock: Clock) -> list[Row]:
        if not (lives := list(one_to_a_unit((row for row in rows if row.form == "time"), clock))):
            return rows
        self._designs.append(design)
        if any(key == "after" for row in lives for key, _ in row.details):
            self._inspected.append(design)
        if sum(row.failures > 0 for row in lives) > 1:
            from sparcs._model.evidence.constant_rate_check import warning_for
            from sparcs._model.evidence.life_likelihood import Sample

            # A failure at once has no place on a scale of logarithms.
            sample = Sample.of(lives_of_rows((row for row in lives if row.amount), clock))
            self._doubts[design] = warning_for(design, sample, clock.mission or 1)
        return [*(row for row in rows if row.form != "time"), *as_time_on_test(lives)]

    def warnings(self) -> Iterator[Coded]:
        if self._designs:
            yield Coded(
                "lives_as_time_on_test",
                f"the lives of {some_of(sorted(self._designs))} are added up as time on test, "
                "which assumes a constant failure rate. For a part that may wear out, write "
                "`life: weibull`; `sparcs fit` compares the laws",
            )
        if self._inspected:
            yield Coded(
                "lives_as_time_on_test",
                f"a unit of {some_of(sorted(self._inspected))} that was found failed counts only "
                "for its time until the inspection before, which errs on the safe side",
            )
        yield from filter(None, map(self._doubts.get, sorted(self._doubts)))
