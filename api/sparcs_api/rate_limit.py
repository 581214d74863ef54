"""A token bucket for each caller."""

import time
from collections import OrderedDict
from collections.abc import Callable

_BURST_SECONDS = 2.0
_MOST_CALLERS = 10_000


class RateLimit:
    """Allows `rate` requests a second from each caller, or any number if `rate` is 0.

    Only the event loop calls it, so it has no lock.
    """

    def __init__(self, rate: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.rate = rate
        self._burst = max(1.0, rate * _BURST_SECONDS)
        self._clock = clock
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def wait_for(self, caller: str) -> float:
        """Count a request and return 0, or return the seconds until one would be allowed."""
        if not self.rate:
            return 0.0
        now = self._clock()
        tokens, then = self._buckets.pop(caller, (self._burst, now))
        tokens = min(self._burst, tokens + (now - then) * self.rate)
        is_allowed = tokens >= 1
        self._buckets[caller] = (tokens - is_allowed, now)
        if len(self._buckets) > _MOST_CALLERS:
            self._buckets.popitem(last=False)
        return 0.0 if is_allowed else (1 - tokens) / self.rate
