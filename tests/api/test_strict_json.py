import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparcs import InputError
from sparcs_api.strict_json import MAX_NESTING, read_object


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b'{"a": [{"b": 1, "b": 2}]}', "a[0].b: is given twice"),
        (b'{"a": NaN}', "a: must be a finite number, got nan"),
        (b'{"a": [0, -Infinity]}', "a[1]: must be a finite number, got -inf"),
        (b'{"a": 1e999}', "a: must be a finite number, got inf"),
        (rb'{"a": "\ud800"}', "a: holds U+D800, which is not text"),
        (b'{"a": "\xed\xa0\x80"}', "a: holds U+D800, which is not text"),
        (rb'{"a\u0000": 1}', r"a\x00: holds U+0000, which is not text"),
        (b'{\n "a": }', "line 2, column 7: the body is not JSON: Expecting value"),
        (b'{"a": "\xe9"}', "the body is not UTF-8 text: see byte 7"),
        (b'{"a": %s}' % (b"9" * 5000), "the body has a number with thousands of digits"),
        (b"[]", "the body must be a JSON object"),
        (b" ", "the body is empty; send a JSON object"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_fault_has_its_place_and_cause(body, message):
    with pytest.raises(InputError) as caught:
        read_object(body)
    assert str(caught.value) == message


def test_all_faults_come_at_once():
    with pytest.raises(InputError) as caught:
        read_object(b'{"a": NaN, "b": {"c": 1, "c": 2}, "d": [NaN]}')
    assert {fault.path for fault in caught.value.faults} == {("a",), ("b", "c"), ("d", 0)}


@pytest.mark.parametrize("depth", [MAX_NESTING + 1, 200_000])
def test_deep_nesting_is_refused(depth):
    with pytest.raises(InputError, match="nests more than"):
        read_object(b'{"a":' * depth + b"1" + b"}" * depth)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_body_saved_on_windows_reads_the_same(encoding):
    assert read_object('{"név":\r\n "\\ud83d\\ude80"}'.encode(encoding)) == {"név": "🚀"}


TEXT = st.text('aé🚀"\\/\n\x01\u2028\ufffd')
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | TEXT,
    lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner),
    max_leaves=8,
)


@settings(max_examples=40)
@given(VALUES)
def test_sound_json_is_unchanged(value):
    assert read_object(json.dumps({"a": value}).encode()) == {"a": value}
