"""A model's structure as SVG, for the editor, a system's page, reports and `sparcs draw`."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from sparcs._report.diagram.block_diagram import block_diagram
from sparcs._report.diagram.fault_tree import fault_tree
from sparcs._report.diagram.outline import Outliner
from sparcs._report.diagram.shapes import (
    LINE_HEIGHT,
    Box,
    Caption,
    Drawing,
    Shape,
    Symbol,
    Wire,
    stacked,
    with_heading,
)
from sparcs._text.words import printable

_MARGIN = 4
_UNNAMED = ("more", "constant", "unnamed", "outcome", "network")


class _Colours(NamedTuple):
    ink: str = "#1d2730"
    soft: str = "#55606b"
    card: str = "#ffffff"
    accent: str = "#0b6aa2"
    accent_wash: str = "#e3f0f8"


# In a page, a colour follows the page's own, in light and dark. Other programs know no variables.
_IN_A_PAGE = _Colours(
    *(f"var(--{key.replace('_', '-')}, {it})" for key, it in _Colours()._asdict().items())
)


def diagram_svg(
    document: Mapping[str, Any],
    *,
    notes: Mapping[str, str] | None = None,
    risks: Mapping[str, float] | None = None,
    opened: Collection[str] | None = None,
    top: str | None = None,
    width: float = 780,
    as_tree: bool = False,
    caption: str = "",
    in_pages: bool = False,
) -> Markup:
    """Draw a model's document, sound or not, as a block diagram or as a fault tree.

    `notes` go under the names, and `risks` choose what a large model shows. An editor gives the
    modules to keep `opened`, and then gets a frame round every group. Each box has `data-path`, the
    place in the document where it is used, and `data-name`. A group with no name has its note under
    its `data-path`. `top` is drawn in place of the system. With a `caption` it is a file, which
    must stand by itself. `in_pages` gives several drawings, between which paper can break.
    """
    outliner, notes = Outliner(document, risks or {}, opened or (), top), notes or {}
    if as_tree:
        pages = fault_tree(outliner, notes, width, boxes_gates=opened is not None)
    else:
        pages = block_diagram(outliner, notes, width, frames_groups=opened is not None)
    title = "Fault tree" if as_tree else "Block diagram"
    if caption:
        return _whole(with_heading(stacked(pages), caption), title, is_file=True)
    sheets = pages if in_pages else [stacked(pages)]
    return Markup("").join(_whole(it, title, is_file=False) for it in sheets)


def _whole(drawing: Drawing, title: str, *, is_file: bool) -> Markup:
    colours = _Colours() if is_file else _IN_A_PAGE
    width, height = round(drawing.width) + 2 * _MARGIN, round(drawing.height) + 2 * _MARGIN
    head = _tag("path", d="M0 0L10 5L0 10z", fill=colours.soft)
    size = {"markerWidth": 8, "markerHeight": 8, "viewBox": "0 0 10 10"}
    arrow = _tag("marker", head, id="arrow", refX=16, refY=5, orient="auto", **size)
    paper = _tag("rect", x=-_MARGIN, y=-_MARGIN, width=width, height=height, fill=colours.card)
    # Frames go first, so that they cover nothing.
    shapes = sorted(drawing.shapes, key=lambda it: not (isinstance(it[2], Box) and it[2].is_frame))
    return _tag(
        "svg",
        _tag("defs", arrow),
        *([paper] if is_file else []),
        *(_shape(x, y, shape, colours) for x, y, shape in shapes),
        xmlns="http://www.w3.org/2000/svg" if is_file else None,
        role="img",
        aria_label=title,
        width=width,
        height=height,
        viewBox=f"{-_MARGIN} {-_MARGIN} {width} {height}",
        font_family="system-ui, sans-serif",
        font_size=12,
        text_anchor="middle",
    )


def _shape(x: float, y: float, shape: Shape, colours: _Colours) -> Markup:
    place, small = f"translate({x:.1f} {y:.1f})", {"fill": colours.soft, "font_size": 10.5}
    if isinstance(shape, Box):
        return _box(shape, place, colours)
    if isinstance(shape, Wire):
        arrow = "url(#arrow)" if shape.has_arrow else None
        line = {"fill": "none", "stroke": colours.soft}
        return _tag("path", d=shape.path, transform=place, marker_end=arrow, **line)
    if isinstance(shape, Symbol):
        label = _tag("text", shape.label, x=18, y=24, text_anchor="start", **small)
        outline = _tag("path", d=shape.path, fill="none", stroke=colours.ink)
        return _tag("g", outline, label if shape.label else "", transform=place, class_="symbol")
    if isinstance(shape, Caption):
        return _tag("text", shape.text, transform=place, **small)
    name = _tag("text", shape.name, y=19 if shape.is_low else -11, **small)
    return _tag("g", _tag("circle", r=4, fill=colours.soft), name, transform=place)


def _box(box: Box, place: str, colours: _Colours) -> Markup:
    is_named, is_unnamed = box.style in ("module", "gate", "group"), box.style in _UNNAMED
    outline = _tag(
        "rect",
        width=round(box.width, 1),
        height=round(box.height, 1),
        rx=4,
        fill=colours.accent_wash if is_named else colours.card,
        fill_opacity=0.35 if box.is_frame else None,
        stroke=colours.accent if is_named else colours.soft,
        stroke_opacity=0.45 if box.is_frame else None,
        stroke_dasharray="3 3" if is_unnamed and box.style != "constant" else None,
    )
    small = {"fill": colours.soft, "font_size": 10.5}
    if box.is_frame:
        value = _tag("tspan", box.value, dx=6, font_weight=400, class_="value", **small)
        look = small if is_unnamed else {"fill": colours.ink, "font_weight": 600}
        texts = [_tag("text", box.title, value, x=7, y=14, text_anchor="start", **look)]
    else:
        middle, first = round(box.width / 2, 1), 15 if box.value else 22
        texts = [
            _tag("text", line, x=middle, y=first + LINE_HEIGHT * number, fill=colours.ink)
            for number, line in enumerate(box.lines)
        ]
        low = {"y": box.height - 7, "class_": "value", **small}
        texts += [_tag("text", box.value, x=middle, **low)] if box.value else []
    return _tag(
        "g",
        outline,
        *texts,
        _tag("title", box.title) if box.title else "",
        class_=f"node {box.style}",
        transform=place,
        data_path=json.dumps(box.path) if box.path else None,
        data_name=None if is_unnamed else box.title,
    )


def _tag(name: str, *inside: str, **attributes: object) -> Markup:
    """All text is escaped here, unless it is a tag itself."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(printable(str(value)))}"'
        for key, value in attributes.items()
        if value is not None
    )
    body = "".join(it if isinstance(it, Markup) else escape(printable(it)) for it in inside)
    return Markup(f"<{name}{written}>{body}</{name}>")
