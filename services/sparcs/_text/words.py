"""Phrases that results, reports, the command and the dashboard share."""

import re
from datetime import datetime

from sparcs._text.numbers import level

_GOOD_SIDES = ("reliability", "availability", "point availability")
VERDICT_WORDS = {True: "met", False: "missed", None: "too close to call"}

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the control characters that act on a terminal: all but tabs and line feeds."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(number: float, noun: str) -> str:
    digits = f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"
    return f"{digits} {noun}{'' if number == 1 else 's'}"


def claim(side: str, figure: str) -> str:
    return f"{side} is {'at least' if side in _GOOD_SIDES else 'at most'} {figure}"


def assurance(confidence: float, method: str) -> str:
    """A Bayesian bound holds with a probability, and one that needs no prior with a confidence."""
    return f"{level(confidence)} {'confidence' if method == 'confidence' else 'probability'}"


def requirement_text(
    side: str,
    target: str,
    confidence: float | None,
    words: str | None = None,
    brief: bool = False,
    method: str = "bayesian",
) -> str:
    """State a requirement. With no confidence it is on the mean; `brief` omits a confidence.

    `words` say it as it was given, where that was in another form. With no `target`, they say all.
    """
    implied = f"the mean {claim(side, target)}" if confidence is None else claim(side, target)
    said = f"{words} (so {implied})" if words and target else words or implied
    return said if brief or confidence is None else f"{said} with {assurance(confidence, method)}"


def state_in_words(state: str) -> str:
    """Spell out how a system or a job stands, such as `too_close`."""
    return VERDICT_WORDS[None] if state == "too_close" else state.replace("_", " ")


def local_time(moment: datetime | None, clock: str = "%H:%M %Z") -> str:
    return f"{moment.astimezone():%Y-%m-%d {clock}}" if moment else ""
