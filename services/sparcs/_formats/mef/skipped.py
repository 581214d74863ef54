"""What the reader leaves out or simplifies. It is named, and refused if the result needs it."""

from collections.abc import Iterator

from sparcs._errors import Fault
from sparcs._formats.mef.catalogue import SEQUENCE_TAGS, Catalogue, Entry
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.expressions import Evaluator
from sparcs._formats.mef.parts import Parts, belief_of
from sparcs._model.faults import some_of

_UNCONVERTED_UNITS = ("years", "years-1", "fit")


def skipped_definitions(
    catalogue: Catalogue, used: set[Entry], follows_time: bool
) -> Iterator[Fault]:
    """`used` holds the gates and events below the top, house events included."""
    names = {name for entry in used for name in (entry.name, entry.name.rpartition(".")[2])}
    for element in catalogue.unsupported:
        state = "is for sequences" if element.tag in SEQUENCE_TAGS else "is not supported"
        title = f"<{element.tag}> {element.attributes.get('name', '')!r} {state}"
        is_alignment = element.tag == "define-alignment"
        if (is_alignment and follows_time) or (
            (is_alignment or element.tag == "define-substitution") and _mentions(element, names)
        ):
            element.refuse(f"{title}, and it could change the result")
        yield element.fault(f"{title}; skipped, as the top event does not depend on it")


def _mentions(element: Element, names: set[str]) -> bool:
    inside = (part.attributes.get("name", "") for part in element.inside_out()[:-1])
    return any(name in names or name.rpartition(".")[2] in names for name in inside)


def skipped_expressions(
    catalogue: Catalogue, evaluator: Evaluator, parts: Parts, mission_time: float
) -> Iterator[Fault]:
    owners = [*catalogue.entries["basic-event"], *catalogue.entries["CCF-group"]]
    unused = (owner for owner in owners if owner.body and owner not in parts.beliefs)
    values = [*evaluator.parameters.values()]
    beliefs = [belief_of(owner, evaluator, mission_time) for owner in unused]
    for fault in dict.fromkeys(item for item in (*values, *beliefs) if isinstance(item, Fault)):
        cause = f"{fault.cause}; skipped, as the top event does not depend on it"
        yield Fault(cause, file=fault.file, line=fault.line)


def caveats(parts: Parts, parameters: list[Entry], mission: str) -> Iterator[Fault]:
    """`parameters` are those that the top event needs."""
    for entry in parameters:
        if (unit := entry.element.attributes.get("unit")) in _UNCONVERTED_UNITS:
            cause = f"{entry.title} is in {unit}; its number is used as it is, not converted"
            yield entry.element.fault(cause)
    fixed = [owner for owner, belief in parts.beliefs.items() if not belief.is_faithful_in_time]
    if fixed:
        names = some_of([owner.name for owner in fixed])
        yield fixed[0].element.fault(
            f"{names}: right for a mission of {mission}, and for no other time, so "
            "a curve refuses them"
        )


def histogram_readings(owners: list[Entry]) -> Iterator[Fault]:
    inside = (element for owner in owners for element in owner.element.inside_out())
    if first := next((element for element in inside if element.tag == "histogram"), None):
        yield first.fault(
            "a <histogram> has two readings. It is read as SCRAM does: a bin's second number is "
            "its weight. By the Open-PSA standard that number is the value, and the bin's width "
            "its weight. Choose with --histogram scram or --histogram standard"
        )
