"""Finds fonts for the letters that Matplotlib's own lacks, such as Chinese ones."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def fit_fonts(figure: Figure) -> str:
    """Give each text the installed fonts that it needs. Return the letters that no font has."""
    lacking: dict[str, None] = {}
    for text in figure.findobj(Text):
        if not (words := text.get_text()).isascii():
            own = str(font_manager.findfont(text.get_fontproperties()))
            found = {it: _family_with(it) for it in words if not (it.isspace() or _has(own, it))}
            more = dict.fromkeys(family for family in found.values() if family)
            text.set_fontfamily([*text.get_fontfamily(), *more])
            lacking |= {letter: None for letter, family in found.items() if family is None}
    return "".join(lacking)


@cache
def _family_with(letter: str) -> str | None:
    fonts = sorted(
        font_manager.fontManager.ttflist, key=lambda it: ("Sans" not in it.name, it.name)
    )
    # The "Last Resort" fonts have a box for every letter.
    upright = (it for it in fonts if it.style == "normal" and "Last" not in it.name)
    return next((font.name for font in upright if _has(font.fname, letter)), None)


def _has(path: str, letter: str) -> bool:
    with suppress(OSError, RuntimeError):
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    return False
