"""Changes to a model's text: each says what was meant, and the rest stays as it was."""

import math
import random
import re
from pathlib import Path

import pytest

import sparcs
from sparcs._editing import entries, forms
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
        ("a", "cells", {"cells": "part\ttrials\tfailures\nz\t5\t0"}, "no part is called"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(name, change, fields, cause):
    with pytest.raises(sparcs.InputError, match=cause):
        at_part(PLANT, name, change, **fields)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda it: it.stem)
def test_forms_sent_back_as_shown_change_nothing(example):
    text = example.read_text()
    document = read_document(text)
    shown = {it.key: entries.text_in(document, it).strip() for it in forms.SETTINGS}
    assert changed(text, (), "settings", shown).text == text
    for name, entry in list(mapping_at(document, "components").items())[:12]:
        kind = entries.kind_of_entry(entry)
        fields = [*forms.KINDS[kind].fields, *(f for it in forms.FURTHER.values() for f in it)]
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
        ("{}", "part\ttrials\tfailures\n\uff50\uff55\uff4d\uff50\t7\t1"),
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


def test_a_mission_in_another_unit_leaves_bare_times_in_theirs():
    text = "mission_time: 720 hours\nsystem: a\ncomponents: {a: {mtbf: 5000}}\n"
    for mission in ("30 days", "720"):
        made = changed(text, (), "settings", {"mission_time": mission})
        assert reliability(made.text) == near(math.exp(-720 / 5000), 1e-12)
        assert made.notices == ["Times and rates with no unit are still in hours."]


@pytest.mark.parametrize(
    ("typed", "mark", "written"),
    [
        ("45,600", ".", "45600"),
        ("45,600 h", ".", "45600 h"),
        ("1 200 000 h", ",", "1200000 h"),
        ("1.234,5", ",", "1234.5"),
        ("0,25 y", ".", "0.25 y"),
        ("45.600", ".", "45.600"),
        ("45,600", ",", None),
    ],
)
def test_a_number_is_read_as_people_write_it_or_refused(typed, mark, written):
    fields = {"kind": "mtbf", "mtbf": typed, "decimal_mark": mark}
    if written is None:
        with pytest.raises(sparcs.InputError, match=r"45600 or 45\.6"):
            at_part(PUMP % "{}", "pump", "evidence", **fields)
    else:
        assert at_part(PUMP % "{}", "pump", "evidence", **fields) == PUMP % f"{{mtbf: {written}}}"


@pytest.mark.parametrize("ages", ["900\t2\n1400\t3", "100,200,300", "100 200"])
def test_a_list_of_ages_is_not_guessed_at(ages):
    with pytest.raises(sparcs.InputError, match=r"one column|one age or several"):
        at_part(PUMP % "{}", "pump", "evidence", kind="weibull", failure_times=ages)


def test_a_lognormal_keeps_its_mean_a_mean():
    entry = "{unreliability: {lognormal: {mean: 0.01, error_factor: %s}}}"
    text = at_part(PUMP % (entry % 3), "pump", "evidence", kind="unreliability", error_factor="10")
    assert text == PUMP % (entry % 10)


PAIR = """system: {parallel: [a, b]}
components: {a: {unreliability: 0.1}, b: {same_as: a}}
"""


def test_a_common_cause_follows_the_units_that_are_added_and_deleted():
    text = at_part(PAIR, "b", "common_cause", beta="20%")
    assert 1 - reliability(text) == near(1 - 0.98 * (1 - 0.08**2), 1e-12)
    three = at_part(text, "b", "units", count="2", kind="beside")
    assert 1 - reliability(three) == near(1 - 0.98 * (1 - 0.08**3), 1e-12)
    assert sparcs.loads(at_part(three, "b_2", "delete")) == sparcs.loads(text)
    assert reliability(at_part(text, "b", "delete")) == near(0.9, 1e-12)
    assert at_part(text, "a", "common_cause", beta="") == PAIR


def test_a_new_unit_is_stressed_in_each_phase_as_the_first_is():
    text = """phases: [{name: up, duration: 10 h, system: a, stress: {a: 5}}]
components: {a: {failure_rate: 0.01}}
"""
    pair = at_part(text, "a", "units", count="2", kind="series")
    assert reliability(pair) == near(math.exp(-1), 1e-12)
    assert reliability(at_part(pair, "a_2", "delete")) == near(math.exp(-0.5), 1e-12)
    cells = "part\thours\tfailures\na\t99\t1"
    assert "99" in at_part(text.replace("failure_rate: 0.01", ""), "a", "cells", cells=cells)


def test_tests_of_the_whole_do_not_vouch_for_a_part_that_is_added_beside_it():
    text = PAIR.replace("[a, b]}", "[a, b], trials: 50, failures: 0}")
    made = read_document(changed(text, ("system",), "add", {"name": "c", "how": "series"}).text)
    assert made["system"] == {"series": ["tested block 1", "c"]}
    assert made["modules"]["tested block 1"] == read_document(text)["system"]


def test_a_link_of_a_network_takes_more_units():
    links = "[{from: s, to: t, component: a}, {from: t, to: s, component: a}]"
    text = PAIR.replace(
        "{parallel: [a, b]}", f"{{network: {{source: s, target: t, links: {links}}}}}"
    )
    assert reliability(at_part(text, "a", "units", count="2", kind="series")) == near(0.81, 1e-12)
    assert reliability(at_part(text, "a", "add", name="b", how="parallel")) == near(0.99, 1e-12)


def test_keys_in_capitals_are_the_same_keys():
    text = (
        "System: {Series: [A, b]}  # both\nComponents: {A: {Reliability: 0.9}, b: {Same_As: A}}\n"
    )
    assert at_part(text, "A", "rename", name="Z") == text.replace("A,", "Z,").replace(
        "{A", "{Z"
    ).replace(": A", ": Z")
    assert reliability(at_part(text, "A", "delete")) == near(0.9, 1e-12)


VOTED = """system: {series: [x, {at_least: 2, of: [x, y, z]}], trials: 9, failures: 0}
components: {x: {reliability: 0.9}, y: {reliability: 0.9}, z: {reliability: 0.9}}
"""


@pytest.mark.parametrize(
    ("name", "change", "fields", "notice"),
    [
        ("y", "delete", {}, "The group that needed 2 of 3 now needs 2 of 2."),
        ("y", "delete", {}, "Removed, with the evidence: y."),
        ("x", "delete", {}, "x is also in 1 other place, where nothing changed."),
        ("y", "add", {"name": "z"}, "z was in the model already"),
        ("y", "add", {"name": "w"}, "The tests of the system as a whole now count for its new"),
    ],
)
def test_a_change_tells_what_else_it_did(name, change, fields, notice):
    made = changed(VOTED, place_of(read_document(VOTED), name), change, fields)
    assert notice in " ".join(made.notices)


def test_new_units_are_used_and_tested_as_the_first_is():
    text = """mission_time: 1000 h
measure: instant
system: valve
components:
  valve: {failure_rate: 1e-4 /h, test_interval: 300 h, first_test: 50 h, test_coverage: 0.9}
"""
    pair = at_part(text, "valve", "units", count="2", kind="series")
    assert reliability(pair) == near(reliability(text) ** 2, 1e-12)
