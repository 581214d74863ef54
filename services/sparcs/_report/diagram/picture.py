"""A checked model's drawing, with each box's value at component means."""

from collections.abc import Mapping
from typing import NamedTuple

from markupsafe import Markup, escape

from sparcs._model.chances import Chance
from sparcs._model.definition import Definition, Side
from sparcs._model.model import Model, definition_of
from sparcs._report.diagram.svg import diagram_svg
from sparcs._report.repair_facts import measured_chance
from sparcs._text.measures import worded
from sparcs._text.numbers import probability
from sparcs._text.words import printable

_MOST_LISTED = 150


class Picture(NamedTuple):
    """`listed` gives the values of modules that the drawing lacks. `unseen` counts the rest."""

    title: str
    side: Side
    svg: Markup
    listed: dict[str, str]
    unseen: int


def picture_of(
    model: Model,
    modules: Mapping[str, Chance],
    side: Side,
    *,
    as_tree: bool | None = None,
    is_file: bool = False,
    whole: Chance | None = None,
) -> Picture:
    """By default, a model that reports unreliability, as Open-PSA's do, is a fault tree.

    A file is headed by its name and the system's value, which is `whole`.
    """
    definition, document = definition_of(model), model.to_dict()
    if as_tree is None:
        as_tree = definition.report_as == "unreliability"
    side = "unreliability" if as_tree else side
    known = {} if definition.unquantified else definition.units
    chances = {name: measured_chance(definition, unit) for name, unit in known.items()}
    chances |= modules
    svg = diagram_svg(
        document,
        notes={name: value_text(chance, side) for name, chance in chances.items()},
        risks={name: chance.fails for name, chance in chances.items()},
        as_tree=as_tree,
        caption=_caption(definition, side, whole) if is_file else "",
        in_pages=True,
    )
    drawn = {part.partition('"')[0] for part in str(svg).split('data-name="')[1:]}
    hidden = {name for name in definition.modules if str(escape(printable(name))) not in drawn}
    weakest = sorted(hidden & modules.keys(), key=lambda name: (-modules[name].fails, name))
    listed = {name: value_text(modules[name], side) for name in weakest[:_MOST_LISTED]}
    title = "Fault tree" if as_tree else "Block diagram"
    return Picture(title, side, svg, listed, len(hidden) - len(listed))


def _caption(definition: Definition, side: Side, whole: Chance | None) -> str:
    lines = [f"{definition.name}: {value_text(whole, side)}" if whole else definition.name]
    if not definition.unquantified:
        lines.append(f"Each box gives its {worded(side, definition.measure)} at component means.")
    if definition.common_causes:
        lines.append("Common causes count in the values, but are not drawn.")
    return "\n".join(lines)


def value_text(chance: Chance, side: Side) -> str:
    value, other = chance if side == "reliability" else reversed(chance)
    return probability(value, other, error=min(chance) / 100)
