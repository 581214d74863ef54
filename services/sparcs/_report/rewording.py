"""Gives a view the words of its result's measure."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sparcs._report.view import Chart, Element, Paragraph, Table, View
from sparcs._text.measures import worded

_SIDES = ("reliability", "unreliability")


def reworded_view(view: View, measure: str, document: Any) -> View:
    """`document` is the result's, and holds the user's names, which stay as they are."""
    names = set(names_in(document))
    headline = worded(view.headline, measure, names)
    parts, short = (reworded_parts(it, measure, names) for it in (view.parts, view.brief or ()))
    brief = [part for part in short if not isinstance(part, Chart)]
    return View(view.title, headline, parts, None if view.brief is None else brief)


def reworded_parts(parts: Sequence[Element], measure: str, names: Any = ()) -> list[Element]:
    say = partial(worded, measure=measure, names=names)

    def reworded(part: Element) -> Element:
        match part:
            case Paragraph():
                return part if part.is_verbatim else replace(part, text=say(part.text))
            case Table():
                columns = list(map(say, part.columns))
                return replace(part, title=say(part.title), columns=columns, note=say(part.note))
            case Chart():
                layers = [replace(layer, label=say(layer.label)) for layer in part.layers]
                axes: Any = {"x_label": say(part.x_label), "y_label": say(part.y_label)}
                return replace(part, title=say(part.title), layers=layers, **axes)

    return list(map(reworded, parts))


def said_by(say: Callable[[str], str], view: View) -> View:
    """Return the view with each of its sentences as `say` puts it."""

    def said(part: Element) -> Element:
        if isinstance(part, Paragraph) and not part.is_verbatim:
            return replace(part, text=say(part.text))
        return replace(part, note=say(part.note)) if isinstance(part, Table) else part

    return replace(view, headline=say(view.headline), parts=list(map(said, view.parts)))


def names_in(value: Any) -> Iterator[str]:
    """Yield the texts among a document's values that `worded` could take for its own."""
    if isinstance(value, str) and "eliab" in value and value not in _SIDES:
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from names_in(each)
