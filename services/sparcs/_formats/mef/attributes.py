"""Checks the attributes that the reader would otherwise pass over."""

from collections.abc import Iterable

from sparcs._errors import Fault
from sparcs._formats.mef.elements import Element
from sparcs._model.faults import some_of

# For each attribute that bears on a value, the elements that have it.
_OWNERS = {
    "min": ("atleast", "cardinality"),
    "max": ("cardinality",),
    "unit": ("define-parameter", "parameter", "system-mission-time", "frequency"),
    "value": ("float", "int", "bool", "constant", "attribute"),
    "level": ("factor",),
    "model": ("define-CCF-group",),
    "type": ("event", "attribute", "define-substitution"),
    **dict.fromkeys(("k", "n", "units", "not", "negated", "negate", "complement"), ()),
    **dict.fromkeys(("probability", "factor", "scale", "mission-time"), ()),
}
# These say no more than the reader takes for granted.
_UNDERSTOOD = frozenset(
    {
        ("or", "min", "1"),
        *((tag, "type", tag) for tag in ("gate", "basic-event", "house-event")),
        *((tag, "unit", unit) for tag in ("float", "int") for unit in ("float", "int", "demands")),
        *((tag, "unit", unit) for tag in ("float", "int") for unit in ("hours", "hours-1")),
    }
)
_HARMLESS = frozenset(
    {"name", "role", "id", "label", "version", "xmlns", "href", "xpointer", "file"}
    | {"event-tree", "functional-event", "state", "direction", "time-fraction"}
)


def check_attributes(elements: Iterable[Element]) -> list[Fault]:
    """Refuse an attribute that would change a meaning, and return a note on unknown ones."""
    unknown: dict[str, Element] = {}
    for element in elements:
        if _HARMLESS.issuperset(element.attributes):
            continue
        for key, value in element.attributes.items():
            if key not in _OWNERS:
                if key not in _HARMLESS and ":" not in key:
                    unknown.setdefault(f"{key} of <{element.tag}>", element)
            elif element.tag not in _OWNERS[key] and (element.tag, key, value) not in _UNDERSTOOD:
                owners = " and ".join(f"<{tag}>" for tag in _OWNERS[key][:2])
                element.refuse(
                    f"<{element.tag}> has no attribute {key!r}, so {key}={value!r} would be ignored"
                    + (f"; it belongs on {owners}" if owners else "")
                )
    cause = f"attributes that Open-PSA does not have are ignored: {some_of(list(unknown))}"
    return [element.fault(cause) for element in unknown.values()][:1]
