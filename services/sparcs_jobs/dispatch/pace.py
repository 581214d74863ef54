"""How long chunks should be: short for the sake of other jobs, yet few for that of the ledger."""

import math
import random
from dataclasses import dataclass

# A third of what a ledger was measured to carry on two cores: see docs/scaling.md.
MOST_CHUNKS_A_SECOND = 100
# A job that is alone gets longer chunks, since each costs some 20 ms besides its work.
_LONE_CHUNKS = 2.5
# Below these shares of a chunk, splitting a stage's end costs more than it saves.
_LEAST_OF_ASKED, _LEAST_OF_STRETCHED = 0.1, 0.25


@dataclass(frozen=True, slots=True)
class Pace:
    """`asked` is the seconds that a chunk would take if the ledger had no limit."""

    workers: int
    asked: float

    @property
    def stretch(self) -> float:
        """The seconds that are added to a chunk to spare the ledger."""
        return max(0.0, self.workers / MOST_CHUNKS_A_SECOND - self.asked)

    @property
    def seconds(self) -> float:
        return self.asked + self.stretch

    def alone(self) -> "Pace":
        return Pace(self.workers, _LONE_CHUNKS * self.asked)

    def next_seconds(self) -> float:
        """Long chunks differ in length, so that some slot is always about to be free."""
        return self.asked + self.stretch * random.uniform(0.5, 1.5)

    def least_seconds(self, work_seconds: float) -> float:
        """Return the shortest chunk that is worth cutting from so much work."""
        # Handing out the chunks then takes as long as running one.
        balanced = math.sqrt(work_seconds / MOST_CHUNKS_A_SECOND)
        return max(_LEAST_OF_ASKED * self.asked, min(balanced, _LEAST_OF_STRETCHED * self.stretch))
