"""Changes to a model's text: each says what was meant, and the rest stays as it was."""

import random
import re
from pathlib import Path

import pytest

import sparcs
from sparcs._editing import entries
from sparcs._editing.changes import changed
from sparcs._editing.places import all_blocks, mapping_at, place_of
from sparcs._editing.structure import groups_for
from sparcs._editing.text import read_document, rewritten
from sparcs._formats.loading import load_bytes
from tests.support.numbers import near

EXAMPLES = sorted(Path("examples").glob("*.yaml"))
PLANT = """# Überblick
system:
  series:   # in order
    - a     # first
    - "no # comment"
    # the pair
    - pair
modules:
  pair: {parallel: [b, 010]}  # either
components:
  a: &usual {reliability: 0.9}
  b: *usual
  010: {<<: *usual, description: spare}
  "no # comment":
    reliability: 0.5  # a guess
"""


def comments_in(text):
    return sorted(re.findall(r"(?<!\S)# (?!comment\").*", text))


def at_part(text, name, change, /, **fields):
    return changed(text, place_of(read_document(text), name), change, fields).text


def reliability(text):
    return sparcs.exact(sparcs.loads(text)).reliability


@pytest.mark.parametrize(
    ("name", "change", "fields", "expected"),
    [
        ("a", "units", {"count": "3", "kind": "at_least", "needed": "2"}, 0.972 * 0.5 * 0.99),
        ("b", "units", {"count": "2", "kind": "beside"}, 0.9 * 0.5 * 0.999),
        ("a", "add", {"name": "b", "how": "parallel"}, (0.9 + 0.1 * 0.81) * 0.5),
        ("pair", "arrange", {"kind": "series"}, 0.9 * 0.5 * 0.81),
        ("pair", "delete", {}, 0.9 * 0.5),
        ("no # comment", "delete", {}, 0.9 * 0.99),
        ("010", "rename", {"name": "no"}, 0.9 * 0.5 * 0.99),
        ("a", "move", {"into": str(("modules", "pair"))}, 0.5 * 0.999),
        ("a", "evidence", {"kind": "reliability", "reliability": "0.8"}, 0.8 * 0.5 * 0.99),
        ("b", "evidence", {"kind": "trials", "trials": "8", "failures": "1"}, 0.45 * 0.98),
    ],
)
def test_a_change_gives_the_value_worked_by_hand(name, change, fields, expected):
    text = at_part(PLANT, name, change, **fields)
    assert reliability(text) == near(expected, 1e-12)
    assert comments_in(text) == comments_in(PLANT)


def test_only_the_changed_value_is_rewritten():
    text = at_part(PLANT, "no # comment", "evidence", kind="reliability", reliability="1e-1")
    assert text == PLANT.replace("0.5", "1e-1")


def test_ticked_members_become_a_named_group():
    fields = {"member:0": "on", "member:1": "on", "kind": "parallel", "name": "front"}
    text = changed(PLANT, ("system",), "group", fields).text
    assert sparcs.exact(sparcs.loads(text)).modules["front"].reliability == near(0.95, 1e-12)


@pytest.mark.parametrize(
    ("name", "change", "fields", "cause"),
    [
        ("a", "rename", {"name": "pair"}, "taken"),
        ("a", "units", {"count": "two", "kind": "series"}, "whole number"),
        ("a", "delete", {}, "anchor"),
        ("pair", "move", {"into": str(("modules", "pair"))}, "choose a group"),
        ("a", "cells", {"cells": "part\ttrials\tfailures\nz\t5\t0"}, "no part called"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(name, change, fields, cause):
    with pytest.raises(sparcs.InputError, match=cause):
        at_part(PLANT, name, change, **fields)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda it: it.stem)
def test_forms_sent_back_as_shown_change_nothing(example):
    text = example.read_text()
    document = read_document(text)
    shown = {it.key: entries.text_in(document, it).strip() for it in entries.SETTINGS}
    assert changed(text, (), "settings", shown).text == text
    for name, entry in list(mapping_at(document, "components").items())[:12]:
        kind = entries.kind_of_entry(entry)
        fields = [*entries.KINDS[kind].fields, *(f for it in entries.FURTHER.values() for f in it)]
        shown = {it.key: entries.text_in(entry, it).strip() for it in fields}
        assert at_part(text, name, "evidence", kind=kind, **shown) == text


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda it: it.stem)
def test_an_example_that_is_changed_at_random_and_back_keeps_its_comments(example):
    text, chance = example.read_text(), random.Random(example.stem)
    original, now = read_document(text), text
    for step in range(25 if "components" in original else 0):
        document = read_document(now)
        blocks = [path for path, _ in all_blocks(document)] or [()]
        path = chance.choice(blocks)
        fields = {
            "name": f"new {step}",
            "how": chance.choice(["series", "parallel"]),
            "kind": chance.choice(["series", "at_least", "standby"]),
            "count": "2",
            "member:0": "on",
            "into": str(chance.choice(groups_for(document, path) or [()])),
        }
        change = chance.choice(["add", "units", "arrange", "group", "rename", "move", "delete"])
        try:
            now = changed(now, path, change, fields).text
        except sparcs.InputError as error:
            assert "layout" not in str(error), (now, path, change)  # noqa: PT017
    back = rewritten(now, original)
    assert read_document(back) == original
    assert comments_in(back) == comments_in(text)


SETS = """system: {{{}: [[a, b], [a, c]]}}
components: {{a: {{reliability: 0.9}}, b: {{reliability: 0.8}}, c: {{reliability: 0.5}}}}
"""


@pytest.mark.parametrize(
    ("key", "of_a"),
    [("paths", lambda a: a * (1 - 0.2 * 0.5)), ("cuts", lambda a: 1 - (1 - a) * (1 - 0.8 * 0.5))],
)
def test_a_part_of_several_sets_changes_in_all_of_them(key, of_a):
    text = SETS.format(key)
    for how, together in (("series", 0.9 * 0.7), ("parallel", 1 - 0.1 * 0.3)):
        added = at_part(text, "a", "add", name="d", how=how)
        added = at_part(added, "d", "evidence", kind="reliability", reliability="0.7")
        assert reliability(added) == near(of_a(together), 1e-12)
    voted = at_part(text, "a", "units", count="3", kind="at_least", needed="2")
    assert reliability(voted) == near(of_a(0.972), 1e-12)
    with pytest.raises(sparcs.InputError, match="turn it into groups"):
        at_part(text, "a", "delete")
    groups = changed(text, ("system",), "expand", {}).text
    assert key not in groups
    assert reliability(groups) == near(of_a(0.9), 1e-12)


PUMP = "mission_time: 100 h\nsystem: {series: [pump, unfinished]}\ncomponents:\n  pump: %s\n"


@pytest.mark.parametrize(
    ("entry", "cells"),
    [
        ("{trials: 10, failures: 1, demands: 2}", "part\tsuccesses\tfailures\npump\t7\t1"),
        ("{test_time: 2 weeks, failures: 1}", "part\thours\tfailures\npump\t1500.5\t2"),
        ("{life: weibull}", "part\thours\tstate\npump\t900\tF\npump\t1400\tF\npump\t2000\tS"),
    ],
)
def test_pasted_cells_count_as_the_same_table_would(entry, cells):
    text = at_part(PUMP % entry, "pump", "cells", cells=cells).replace(", unfinished", "")
    whole = (PUMP % entry).replace(", unfinished", "").encode()
    expected = load_bytes([(None, whole)], tables=[(None, cells.encode())])
    assert reliability(text) == near(sparcs.exact(expected).reliability, 1e-12)


@pytest.mark.parametrize(
    ("fields", "entry"),
    [
        ({"kind": "mtbf", "mtbf": "5000 h", "mttr": "8 h"}, "{mtbf: 5000 h, mttr: 8 h}"),
        (
            {"kind": "failure_rate", "failure_rate": "1e-5 /h", "error_factor": "3"},
            "{failure_rate: {lognormal: {median: 1e-5 /h, error_factor: 3}}}",
        ),
        (
            {"kind": "weibull", "failure_times": "900\r\n1400", "suspensions": "2000"},
            "{life: weibull, failure_times: [900, 1400], suspensions: [2000]}",
        ),
    ],
)
def test_another_kind_of_evidence_takes_the_place_of_the_old(fields, entry):
    assert at_part(PUMP % "{trials: 9, failures: 1}", "pump", "evidence", **fields) == PUMP % entry


def test_new_units_are_used_and_tested_as_the_first_is():
    text = """mission_time: 1000 h
measure: instant
system: valve
components:
  valve: {failure_rate: 1e-4 /h, test_interval: 300 h, first_test: 50 h, test_coverage: 0.9}
"""
    pair = at_part(text, "valve", "units", count="2", kind="series")
    assert reliability(pair) == near(reliability(text) ** 2, 1e-12)
