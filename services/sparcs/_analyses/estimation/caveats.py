"""Warnings about what a sample is too small to support."""

import math
from collections.abc import Sequence

from sparcs._errors import Coded
from sparcs._summary.estimates import trials_for_interval
from sparcs._summary.moments import Moments

# Past this standard error, as a share of the mean, a few draws carry the sum.
_SHAKY_MEAN = 0.1


def open_interval_warnings(trials: int, percents: Sequence[float]) -> list[str]:
    needed = {percent: trials_for_interval(percent / 100) for percent in sorted(percents)}
    short = [f"{percent:.12g}" for percent, least in needed.items() if least > trials]
    if not short:
        return []
    text = (
        f"too few draws ({trials:,}) to bound the percentile at {', '.join(short)}%: the true "
        "value may lie beyond every draw, so the interval runs to 0 or 1. "
        f"Give --trials {max(needed.values())} or more"
    )
    return [Coded("too_few_trials", text)]


def is_mean_shaky(moments: Moments) -> bool:
    return (moments.sd or 0.0) > _SHAKY_MEAN * moments.mean * math.sqrt(moments.trials)


def shaky_mean_warnings(moments: Moments) -> list[str]:
    if not is_mean_shaky(moments):
        return []
    text = (
        "the mean rests on a few draws, so its interval may be too narrow; raise --trials. "
        "The percentiles' intervals do not have this weakness"
    )
    return [Coded("shaky_mean", text)]
