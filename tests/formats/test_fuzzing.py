"""Damaged files give a model or a clean refusal."""

import random
import re

import pytest

import sparcs
from sparcs._formats.loading import load_bytes
from sparcs._formats.mef.writer import write_mef
from sparcs._formats.tables.reader import read_table
from tests.support.cases import CASES
from tests.support.fault_trees import TIME, event, gate, parameter, ref, tag, tree
from tests.support.workbooks import rewritten, workbook

ROUNDS = 250
MODEL = {
    "mission_time": "90 days",
    "system": {"at_least": 2, "of": ["a", "b", "c", "d 1"]},
    "components": {
        "a": {"trials": 20, "failures": 1, "evidence_since": "2020-01-01"},
        "b": {"same_as": "a"},
        "c": {"test_time": 500, "failures": 0},
        "d 1": {"mtbf": {"lognormal": {"median": 900, "error_factor": 2}}},
    },
    "common_cause": {"g": {"members": ["a", "b"], "beta": 0.1}},
}
WRITTEN_TREE = write_mef(sparcs.Model(MODEL)).encode()
TREE = tree(
    gate("top", tag("or", tag("xor", ref("a"), ref("b")), tag("atleast", *map(ref, "cde"), min=2))),
    event("a", tag("periodic-test", 1e-3, 2e-3, 0.01, 720, 100, 0.02, 10, 1, 0.9, 0.05, TIME)),
    event(
        "b", tag("switch", tag("case", tag("lt", TIME, 1), 0.1), tag("Weibull", 9e4, 2, 0, TIME))
    ),
    event("c", tag("sub", 1, tag("exp", tag("neg", tag("mul", 2, tag("parameter", name="p")))))),
    event("d", tag("histogram", 0, tag("bin", 0.1, 2), tag("bin", 0.4, 5))),
    event("e", tag("GLM", 0.1, tag("pow", 10, -3), tag("div", 1, 24), TIME)),
    parameter("p", tag("lognormal-deviate", 1e-3, 3, 0.9)),
).encode()
TABLE = (
    'Title\nPart;Demands;Test time (h);unit;Failures;Date\na;1 200;;;3;31/03/2024\n"c";;50,5;h;1;\n'
)
BOOK = workbook(
    {"A3": "000"},
    Tests=[["part", "trials", "failures", "date"], ["a", 5, 1, "2024-01-01"], [1, 2, 0]],
)
PIECES = [
    *b"0 1 -1 1e308 1e-320 99999999999999999999 nan inf ' \" , ; . - < > / & [ { : # R U".split(),
    *(b"", b" ", b"\n", b"\0", b"\xff", b"\xc2\xb2", b"\xd9\xa3", b"9" * 5000, b"null", b"true"),
]


def damaged(data, rng):
    """Change, drop or repeat a few words, lines or bytes."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        pattern = rng.choice([rb"[\w.-]+", rb"[\d.]+", rb"[\d.]+", rb"[^\n]*\n", rb"(?s)."])
        spans = [found.span() for found in re.finditer(pattern, data)] or [(0, 0)]
        (start, end), (left, right) = rng.choice(spans), rng.choice(spans)
        new = rng.choice([rng.choice(PIECES), rng.choice(PIECES), data[left:right], b""])
        data = data[:start] + new + data[end:]
    return data


def as_model(data):
    return load_bytes([("file", data)])


def as_table(data):
    model = load_bytes([("model", WRITTEN_TREE)], tables=[("file", data)])
    read_table(data, "file")
    return model


def inside_the_book(rng):
    part = rng.choice(["worksheets/sheet1.xml"] * 4 + ["workbook.xml", "styles.xml"])
    return rewritten(BOOK, lambda xml: damaged(xml, rng), f"xl/{part}")


def from_sample(data):
    return lambda rng: damaged(data, rng)


READERS = {
    **{
        p.name: (as_model, from_sample(p.read_bytes())) for p in (CASES / "legacy").glob("[cl]*l*k")
    },
    **{p.name: (as_model, from_sample(p.read_bytes())) for p in (CASES / "legacy").glob("bridge*")},
    "yaml": (as_model, from_sample((CASES / "series_parallel.yaml").read_bytes())),
    "mef": (as_model, from_sample(TREE)),
    "written mef": (as_model, from_sample(WRITTEN_TREE)),
    "csv": (as_table, from_sample(TABLE.encode())),
    "zip": (as_table, from_sample(BOOK)),
    "xlsx": (as_table, inside_the_book),
}


@pytest.mark.parametrize("name", sorted(READERS))
def test_a_damaged_file_is_read_or_cleanly_refused(name):
    read, make = READERS[name]
    refusals = []
    for seed in range(ROUNDS):
        try:
            read(make(random.Random(seed)))
        except sparcs.InputError as error:
            refusals += error.faults
    assert len(refusals) > ROUNDS / 5
    assert [fault for fault in refusals if not (fault.cause and fault.file)] == []
