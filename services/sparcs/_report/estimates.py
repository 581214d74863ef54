"""Monte Carlo estimates and verdicts in words, with only the digits that the run supports."""

from sparcs._analyses.estimation.records import Estimate, Interval, Provenance, Verdict
from sparcs._model.definition import Side
from sparcs._model.units import is_time_unit
from sparcs._report.view import Number
from sparcs._text.numbers import Rounding, probability, quantity
from sparcs._text.words import (
    VERDICT_WORDS,
    counted,
    requirement_text,
)

_OUTCOMES = {True: "is met", False: "is NOT met", None: "is too close to call"}


def on_side(
    side: Side, works: float, fails: float, error: float = 0.0, rounding: Rounding = "nearest"
) -> Number:
    value, rest = (works, fails) if side == "reliability" else (fails, works)
    return Number(value, probability(value, rest, error, rounding))


def width_of(estimate: Estimate) -> float:
    """Return the interval's width, from the side that holds its digits."""
    is_small_risk = estimate.unreliability < 0.5
    low, high = estimate.unreliability_interval if is_small_risk else estimate.interval
    return high - low


def estimated(side: Side, estimate: Estimate, rounding: Rounding = "nearest") -> Number:
    return on_side(side, estimate.reliability, estimate.unreliability, width_of(estimate), rounding)


def cautious(side: Side, estimate: Estimate) -> Number:
    """Round a bound so that the claim made with it stays true."""
    return estimated(side, estimate, "down" if side == "reliability" else "up")


def interval_ends(side: Side, estimate: Estimate) -> tuple[Number, Number]:
    """Return the interval's ends on this side, rounded outwards."""
    works, fails, width = estimate.interval, estimate.unreliability_interval, width_of(estimate)
    worse, better = (works[0], fails[1], width), (works[1], fails[0], width)
    low, high = (worse, better) if side == "reliability" else (better, worse)
    return on_side(side, *low, "down"), on_side(side, *high, "up")


def prior_note(prior: str | None) -> str:
    if prior is None:
        return ""
    return " (mixed priors)" if prior == "mixed" else f" ({prior} prior)"


def in_time_unit(text: str, unit: str | None) -> str:
    if unit and text == "1" and is_time_unit(unit):
        return f"1 {unit.removesuffix('s')}"
    return f"{text} {unit}" if unit else text


def target_of(side: Side, verdict: Verdict) -> Number:
    return on_side(side, verdict.reliability, verdict.unreliability)


def verdict_sentence(verdict: Verdict, mean: str | None = None) -> str:
    """`mean` is on the verdict's side, and is the reason given for a requirement on the mean."""
    target = "" if verdict.frequency else target_of(verdict.side, verdict).text
    asked = requirement_text(
        verdict.side, target, verdict.confidence, verdict.words, method=verdict.method
    )
    if verdict.method == "confidence":
        return f"The requirement that {asked} {_OUTCOMES[verdict.met]} by the confidence bound."
    advice = "; more draws may settle it" if verdict.met is None else ""
    share = share_of_trials(verdict.probability, verdict.interval)
    reason = f"{share} of draws reach the target"
    if mean and verdict.confidence is None:
        reason = f"the mean is {mean}"
    return f"The requirement that {asked} {_OUTCOMES[verdict.met]}: {reason}{advice}."


def verdict_word(verdict: Verdict | None) -> str:
    return "" if verdict is None else VERDICT_WORDS[verdict.met]


def run_note(trials: int, seed: int, provenance: Provenance) -> str:
    return (
        f"{counted(trials, 'draw')}, seed {seed}, generator {provenance.generator}, "
        f"digest {provenance.digest[:16]}."
    )


def share_of_trials(share: float, interval: Interval) -> str:
    width = interval[1] - interval[0]
    if share in (0, 1):
        return f"{share:.0%}"
    # Never rounded to 0% or 100%.
    return f"{quantity(100 * share, 100 * min(width, 1 - share))}%"
