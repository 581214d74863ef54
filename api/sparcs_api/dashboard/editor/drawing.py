"""The draft's diagram, with the values that the workers last found."""

from typing import Any

from sparcs._errors import KeyPath
from sparcs._inner import diagram_svg, places
from sparcs._text.numbers import percent, probability
from sparcs_api.dashboard.editor.step import Step, Value


def drawing_of(document: dict[str, Any], selection: KeyPath, step: Step) -> str:
    """The modules that hold the selected block stay open, however large the model is."""
    named = (places.name_at(document, it) for it in places.trail_to(document, selection))
    around = [name for name in named if name]
    if not (document.get("system") or document.get("phases")):
        if not (around and document.get("sequences")):
            return ""
        # Sequences have no one system. As a path, the block is drawn with no place of its own.
        document = document | {"system": {"paths": [around[:1]]}}
    return diagram_svg(
        document,
        notes={name: _note(value, side_of(step)) for name, value in step.values.items()},
        risks={name: value[1] for name, value in step.values.items()},
        opened=around,
        width=step.width,
        as_tree=step.view == "tree",
    )


def side_of(step: Step) -> str:
    """A fault tree is of failures."""
    return "unreliability" if step.view == "tree" else step.side


def _note(value: Value, side: str) -> str:
    works, fails, share = value
    sides = (works, fails) if side == "reliability" else (fails, works)
    figure = probability(*sides, error=min(sides) / 100)
    if share is None:
        return figure
    return f"{figure} · {'<0.1%' if 0 < share < 0.001 else percent(share, 2)}"
