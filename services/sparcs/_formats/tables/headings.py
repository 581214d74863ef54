"""What the words of one heading mean."""

import re
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from sparcs._model.units import is_time_unit, standard_unit


class Rank(IntEnum):
    """How sure a heading's meaning is. A column counts only if no surer one has that meaning."""

    TOLD = 0
    PLAIN = 1
    VAGUE = 2
    # Words of one trade, which a table that has other headings may use for something else.
    JARGON = 3


class Meaning(NamedTuple):
    """`unit` is the one that a time's heading gives, and `words` are the heading's, bare."""

    field: str
    unit: str | None
    words: str
    rank: Rank = Rank.PLAIN


def by_heading(fields: Mapping[str, str]) -> dict[str, str]:
    """Turn {field: "heading, heading"} round."""
    return {heading: field for field, all_of in fields.items() for heading in all_of.split(", ")}


_PLAIN = by_heading(
    {
        "component": "component, component name, components, part, part name, parts, name, item, "
        "item name, equipment, equipment name, device, basic event, component id, part id, tag, "
        "part number, part no, item id, equipment id, asset, design, unit name, id, event",
        "failures": "failures, failure, failed, fails, fail, failure count, failures observed, "
        "observed failures, failed tests, tests failed, failed trials, failed demands",
        "trials": "trials, trial count, demands, demand count, tests, test count, attempts, "
        "tested, sample size, tests run, units tested",
        "successes": "successes, success, success count, passes, passed, pass, successful, "
        "successful tests, tests passed, survivors",
        "test_time": "test time, testtime, time on test, test duration, operating time, run time, "
        "runtime, running time, exposure, exposure time, service time, time in service, "
        "time tested, cumulative time, accumulated time",
        "missions": "missions, mission count, equivalent missions, mission equivalents",
        "unit": "unit, units, time unit, time units, unit of time, test time unit, uom",
        "date": "date, test date, date tested, date of test, tested on, end date",
    }
)
_VAGUE = by_heading({"test_time": "time, duration", "trials": "n, runs, starts"})
_JARGON = by_heading(
    {
        "component": "component failure mode, component type, part type, equipment type, model, "
        "drive model, model number, vehicle, launch vehicle, rocket, product, subsystem",
        "failures": "drive failures, disk failures, launch failures, unit failures, "
        "device failures, component failures, part failures, test failures, mission failures, "
        "failed drives, failed launches, failed units, units failed",
        "trials": "launches, launch attempts, flights, firings, shots, actuations, sorties",
        "successes": "successful launches, launch successes, successful flights",
        "outcome": "outcome, result, test result, test outcome, pass fail, launch outcome, "
        "launch result, launch status, mission outcome, mission status",
        "unit": "d or h, h or d, d h, exposure unit, exposure units",
        "date": "launch date, flight date, event date",
    }
)
# Of several columns that name the component, the first in this order counts.
NAMES = [words for known in (_PLAIN, _JARGON) for words in known if known[words] == "component"]
_BEFORE_A_UNIT = by_heading(
    {
        "plain": ", test, operating, run, running, service, exposure, tested, flight, unit, "
        "device, component",
        "jargon": "drive, disk, power on, engine, fleet, vehicle, machine, reactor, critical",
    }
)
_COUNT_OF = re.compile(r"^(total )?((number|no|num|nr|n|qty|count)( of)? |of )?(total )?")
HARMLESS_REMARKS = ("", "n", "no", "count", "total", "number", "qty", "optional", "yyyy mm dd")
_REMARK = re.compile(r"(.*?)[(\[](.*)[)\]]\W*", re.DOTALL)
_FILLERS = {"or", "d", "h", "exposure", "number", "no", "of", "total", "run", "operating"}
_SCALE = re.compile(r"\b(\d\w*|k|m|thousands?|millions?|billions?|per)\b")


def words_of(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


def parts_of(heading: str) -> tuple[str, str]:
    """Return a heading less its remark in brackets, and the words of that remark."""
    found = _REMARK.fullmatch(heading)
    return (found[1], words_of(found[2]).removeprefix("in ")) if found else (heading, "")


def unit_in(heading: str) -> str | None:
    """Return the unit that any heading of a time names. One with a scale is given whole."""
    main, remark = parts_of(heading)
    if remark not in HARMLESS_REMARKS:
        return standard_unit(remark)
    words = words_of(main)
    units = [word for word in words.split() if _is_unit_word(word) or word in ("hour", "day")]
    if len(units) > 1 or (units and _SCALE.search(words)):
        return words
    return standard_unit(units[0]) if units else None


def own_meaning(heading: str, known: Mapping[str, str], times: tuple[str, ...]) -> Meaning | None:
    """Look a heading up among one layout's. Those of `times` may end in a unit."""
    main, remark = parts_of(heading)
    for words in (words_of(main), _COUNT_OF.sub("", words_of(main))):
        before, _, last = words.rpartition(" ")
        if words in known:
            unit = unit_in(heading) if known[words] in times else None
            if unit or known[words] in times or remark in HARMLESS_REMARKS:
                return Meaning(known[words], unit, words)
        elif known.get(before := before.removesuffix(" in")) in times and is_time_unit(last):
            return Meaning(known[before], standard_unit(last), before)
    return None


@lru_cache(maxsize=1024)
def shared_meaning(heading: str) -> Meaning | None:
    """Read a heading that any table may have, such as "Test time (h)"."""
    if set(words_of(heading).split()) - _FILLERS == {"demands", "hours"}:
        return Meaning("trials_or_time", None, "demands or hours")
    main, remark = parts_of(heading)
    for words in (words_of(main), words_of(main.casefold())):
        if meaning := _meaning_of_words(_COUNT_OF.sub("", words), remark):
            return meaning
    return None


def _meaning_of_words(words: str, remark: str) -> Meaning | None:
    before, _, last = words.rpartition(" ")
    before = before.removesuffix(" in")
    if words not in _PLAIN and not remark and (is_time_unit(last) or last == "missions"):
        if before in _BEFORE_A_UNIT and (_is_unit_word(last) or last == "missions"):
            if _BEFORE_A_UNIT[before] == "jargon" and last != "missions":
                return Meaning("test_time", standard_unit(last), words, Rank.JARGON)
            words, remark = "test time", last
        elif _PLAIN.get(before, _VAGUE.get(before)) == "test_time":
            words, remark = before, last
    if words in ("hours tested", "hours run", "hours on test"):
        words, remark = "test time", "hours"
    for rank, known in ((Rank.PLAIN, _PLAIN), (Rank.VAGUE, _VAGUE), (Rank.JARGON, _JARGON)):
        if (field := known.get(words)) is None:
            continue
        if remark in HARMLESS_REMARKS or field in ("component", "date", "unit", "outcome"):
            return Meaning(field, None, words, rank)
        if field == "test_time" and remark == "missions":
            return Meaning("missions", None, words, rank)
        if field == "test_time":
            return Meaning(field, standard_unit(remark), words, rank)
    return None


def _is_unit_word(word: str) -> bool:
    return is_time_unit(word) and ((len(word) > 2 and word.endswith("s")) or word == "h")
