from pathlib import Path

from tests.surface.listing import surface


def parts_of(lines):
    heads_and_words = (line.partition(":")[::2] for line in lines)
    return {(head, word) for head, words in heads_and_words for word in ("", *words.split())}


def test_all_that_was_released_is_still_there():
    released = Path(__file__).with_name("released.txt").read_text().splitlines()
    assert len(released) > 100
    assert sorted(parts_of(released) - parts_of(surface())) == []
