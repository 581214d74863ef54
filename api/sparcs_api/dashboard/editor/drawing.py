"""The draft's diagram, with the values that the workers last found."""

from typing import Any

from sparcs._errors import KeyPath
from sparcs._inner import diagram_svg, places
from sparcs._text.numbers import percent, probability
from sparcs_api.dashboard.editor.step import WHOLE, Step, Value

_LEAST_SHARE = 0.001


def drawing_of(document: dict[str, Any], selection: KeyPath, step: Step) -> str:
    """The modules that hold the selected block stay open, however large the model is."""
    trail = places.trail_to(document, selection)
    around = [name for it in trail if (name := places.name_at(document, it))]
    has_system = document.get("system") or document.get("phases")
    # Another top, a sequence's block or a module that nothing holds is drawn by itself.
    is_apart = around and trail[0][0] not in ("system", "phases", "components")
    if not (has_system or is_apart):
        return ""
    values = step.values
    return diagram_svg(
        document,
        notes={name: _note(value, side_of(step)) for name, value in values.items()},
        risks=_risks(values),
        opened=around,
        top=around[0] if is_apart else None,
        width=step.width,
        as_tree=step.view == "tree",
    )


def side_of(step: Step) -> str:
    """A fault tree is of failures."""
    return "unreliability" if step.view == "tree" else step.side


def _risks(values: dict[str, Value]) -> dict[str, float]:
    """Rank by share. Where that is not known, take the most that it could be."""
    whole = values[WHOLE][1] if WHOLE in values else 1.0
    return {
        name: fails / max(whole, fails, 1e-300) if share is None else share
        for name, (_, fails, share) in values.items()
    }


def _note(value: Value, side: str) -> str:
    works, fails, share = value
    sides = (works, fails) if side == "reliability" else (fails, works)
    figure = probability(*sides, error=min(sides) / 100)
    if share is None:
        return figure
    if 0 < share < _LEAST_SHARE or 1 - _LEAST_SHARE < share < 1:
        return f"{figure} · {'<0.1%' if share < _LEAST_SHARE else '>99.9%'}"
    return f"{figure} · {percent(share, 2)}"
