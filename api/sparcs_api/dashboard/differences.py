"""How one revision of a model differs from another: in words, and line by line."""

from collections.abc import Iterator, Mapping
from difflib import unified_diff
from itertools import islice
from typing import Any

from sparcs._inner import some_of, write_yaml

_MOST_LINES = 300
# Comparing more lines than this could hold the page up for minutes.
_MOST_LINES_TO_COMPARE = 20_000
_SECTIONS = ("components", "modules", "parameters", "common_cause", "initiators", "sequences")
_WORDS = {
    "common_cause": "common causes",
    "note_codes": "notes",
    "report_as": "side that is reported",
    "system": "structure of the system",
    "time_unit": "unit of time",
}

_Document = Mapping[str, Any]


def in_words(old: _Document, new: _Document) -> list[str]:
    keys = (key for key in {**old, **new} if old.get(key) != new.get(key))
    said = (text for key in keys for text in _sentences(key, old.get(key), new.get(key)))
    return list(dict.fromkeys(said))


def in_lines(old: _Document, new: _Document) -> list[str]:
    before, after = (write_yaml(it).splitlines() for it in (old, new))
    if max(len(before), len(after)) > _MOST_LINES_TO_COMPARE:
        return ["The model is too large to compare here."]
    lines = list(islice(unified_diff(before, after, n=2, lineterm=""), 3, _MOST_LINES + 4))
    shown = ["..." if line.startswith("@@") else line for line in lines[:_MOST_LINES]]
    return [*shown, "More lines differ than are shown."] if lines[_MOST_LINES:] else shown


def _sentences(key: str, was: Any, now: Any) -> Iterator[str]:
    what = _WORDS.get(key, key.replace("_", " "))
    if key in _SECTIONS:
        was, now = was or {}, now or {}
        for verb, names in (
            ("added", [it for it in now if it not in was]),
            ("removed", [it for it in was if it not in now]),
            ("changed", [it for it in now if it in was and now[it] != was[it]]),
        ):
            if names:
                yield f"{what.capitalize()} {verb}: {some_of(names)}."
    elif was is None or now is None:
        yield f"{'Added' if was is None else 'Removed'}: the {what}."
    elif key == "description" or any(isinstance(it, dict | list) for it in (was, now)):
        yield f"The {what} changed."
    else:
        yield f"The {what} is now {_plain(now)}, and was {_plain(was)}."


def _plain(value: object) -> str:
    return f"{value:,.15g}" if isinstance(value, int | float) else str(value)
