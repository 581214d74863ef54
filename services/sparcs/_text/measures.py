"""The words for what a model measures. Text is written for reliability, and reworded here."""

import re
from collections.abc import Iterable

MEANINGS = {
    "availability": "Availability is the share of the mission for which the system works, with "
    "every unit new at the start.",
    "instant": "Point availability is the chance that the system works at one instant: the "
    "mission's end, unless a time is given. It is not the average, which `--measure availability` "
    "gives.",
}
_WORD = r"(?<![\w`=-])(?P<un>[Uu]n)?(?P<r>[Rr])eliab(?P<end>ility|le)(?![\w`=])"


def worded(text: str, measure: str | None, names: Iterable[str] = ()) -> str:
    """Put the measure's own word for each "reliability", but not inside one of the user's names."""
    if measure not in MEANINGS:
        return text

    def swapped(found: re.Match[str]) -> str:
        if found["r"] is None:
            return found[0]
        word = f"{'un' if found['un'] else ''}availab{found['end']}"
        word = f"point {word}" if measure == "instant" and found["end"] == "ility" else word
        return word.capitalize() if found[0][0].isupper() else word

    kept = [re.escape(name) for name in sorted(names, key=len, reverse=True)]
    text = re.sub("|".join([*kept, _WORD]), swapped, text)
    text = re.sub(r"\b([Aa])n (?=point unavailability)", r"\1 ", text)
    return re.sub(r"\b([Aa]) (?=availability)", r"\1n ", text)
