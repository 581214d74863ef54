"""How long chunks should be: short for the sake of other jobs, yet few for that of the ledger."""

import math
import random
from dataclasses import dataclass

# About half of what a ledger was measured to carry on two cores: see docs/scaling.md.
MOST_CHUNKS_A_SECOND = 100
# A job that is alone gets longer chunks, since each costs some 20 ms besides its work.
_LONE_CHUNKS = 2.5
# Below these shares of a chunk, splitting a stage's end costs more than it saves.
_LEAST_OF_ASKED, _LEAST_OF_STRETCHED = 0.1, 0.25
# What a round of dispatch takes on a ledger that keeps up: it reads a task for each worker.
_ROUND_SECONDS, _ROUND_SECONDS_A_WORKER = 0.01, 2e-5
# Longer chunks would keep a cancel, or a worker that is told to stop, waiting too long.
_MOST_SLOWNESS = 3.0
_MEMORY_SECONDS = 10.0


@dataclass(slots=True)
class LedgerLoad:
    """How many times slower than it should the ledger has lately been."""

    slowness: float = 1.0

    def note_round(self, seconds: float, workers: int, since_last: float) -> None:
        seen = seconds / (_ROUND_SECONDS + workers * _ROUND_SECONDS_A_WORKER)
        weight = -math.expm1(-since_last / _MEMORY_SECONDS)
        self.slowness += weight * (min(max(seen, 1.0), _MOST_SLOWNESS) - self.slowness)


@dataclass(frozen=True, slots=True)
class Pace:
    """`asked` is the seconds that a chunk would take if the ledger had no limit."""

    workers: int
    asked: float
    slowness: float = 1.0

    @property
    def chunks_a_second(self) -> float:
        return MOST_CHUNKS_A_SECOND / self.slowness

    @property
    def stretch(self) -> float:
        """The seconds that are added to a chunk to spare the ledger."""
        return max(0.0, self.workers / self.chunks_a_second - self.asked)

    @property
    def seconds(self) -> float:
        return self.asked + self.stretch

    def alone(self) -> "Pace":
        return Pace(self.workers, _LONE_CHUNKS * self.asked, self.slowness)

    def next_seconds(self) -> float:
        """Long chunks differ in length, so that some slot is always about to be free."""
        return self.asked + self.stretch * random.uniform(0.5, 1.5)

    def least_seconds(self, work_seconds: float) -> float:
        """Return the shortest chunk that is worth cutting from so much work."""
        # Handing out the chunks then takes as long as running one.
        balanced = math.sqrt(work_seconds / self.chunks_a_second)
        return max(_LEAST_OF_ASKED * self.asked, min(balanced, _LEAST_OF_STRETCHED * self.stretch))
