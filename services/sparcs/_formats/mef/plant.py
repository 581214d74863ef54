"""Initiating events and their sequences, as the sections of a model."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from sparcs._errors import Fault, InputError
from sparcs._formats.mef.catalogue import SEQUENCE_TAGS, Catalogue, Entry, label_of
from sparcs._formats.mef.deviates import scaled
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.event_trees import EventTrees, Path
from sparcs._formats.mef.expressions import Evaluator
from sparcs._formats.mef.names import Names
from sparcs._formats.mef.plant_gates import PlantGates
from sparcs._formats.mef.split_fractions import SplitFractions
from sparcs._formats.mef.values import Deviate, as_product

_STARTS = ("define-initiating-event", "define-initiating-event-group")
_TIME_OF_RATE = {None: "years", "years-1": "years", "hours-1": "hours"}
_SHAREABLE = (
    "basic-event",
    "house-event",
    "parameter",
    "CCF-group",
    "fault-tree",
    "event-tree",
    "rule",
)


def starts_of(catalogue: Catalogue) -> list[Element]:
    """Return the initiating events, and the groups of them, that name an event tree."""
    found = (each for each in catalogue.unsupported if each.tag in _STARTS)
    return [each for each in found if "event-tree" in each.attributes]


def title_of(catalogue: Catalogue) -> Entry:
    """Return what a model with no top event is named after."""
    starts = starts_of(catalogue)
    name = starts[0].required("event-tree") if len(starts) == 1 else "plant"
    return Entry("event-tree", name, "", starts[0], [])


def drop_repeats(roots: list[Element]) -> None:
    """Files of one event tree each repeat what they share. Keep the first of equal definitions."""
    if len(roots) == 1 or not any(it.tag in _STARTS for root in roots for it in root.children):
        return
    first: dict[tuple[str, str | None], Element] = {}
    for root in roots:
        for holder in (root, *(each for each in root.children if each.tag == "model-data")):
            kept = []
            for each in holder.children:
                earlier = first.setdefault((each.tag, each.attributes.get("name")), each)
                is_repeat = (
                    each.tag.removeprefix("define-") in _SHAREABLE and earlier.file != each.file
                )
                if not (is_repeat and _meaning(earlier) == _meaning(each)):
                    kept.append(each)
            holder.children = kept


def _meaning(element: Element) -> list[tuple[str, dict[str, str], int]]:
    return [(each.tag, each.attributes, len(each.children)) for each in element.inside_out()]


class Plant:
    """`elements` has the element behind each initiator and sequence."""

    def __init__(
        self, catalogue: Catalogue, names: Names, gates: PlantGates, evaluator: Evaluator
    ) -> None:
        self._names, self._evaluator = names, evaluator
        self.initiators: dict[str, dict[str, Any]] = {}
        self.sequences: dict[str, dict[str, Any]] = {}
        self.parameters: dict[str, Any] = {}
        self.elements: dict[str, Element] = {}
        self.deviates: dict[Deviate, tuple[float, str]] = {}
        own = [each for each in catalogue.unsupported if each.tag in SEQUENCE_TAGS]
        starts = starts_of(catalogue)
        catalogue.unsupported = [it for it in catalogue.unsupported if it.tag not in SEQUENCE_TAGS]
        trees = EventTrees(
            catalogue,
            [each for each in own if each.tag in ("define-event-tree", "define-rule")],
            gates,
            evaluator,
            SplitFractions(catalogue, names, evaluator),
        )
        found: dict[tuple[str, str], list[Path]] = defaultdict(list)
        defined: dict[tuple[str, str], Element] = {}
        for initiator, start in _initiating_events(own, starts):
            name = self._add_initiator(initiator)
            for sequence, path in trees.paths_from(initiator.required("name"), start):
                found[name, sequence.required("name")].append(path)
                defined[name, sequence.required("name")] = sequence
        end_states, counts = _end_states(own), Counter(name for _, name in found)
        for (initiator_name, name), paths in found.items():
            key = name if counts[name] == 1 else f"{initiator_name}: {name}"
            self.elements[key] = defined[initiator_name, name]
            self.sequences[key] = {
                **({} if key == name else {"name": name}),
                **_described(self.elements[key]),
                "initiator": initiator_name,
                **_routes(name, paths),
                "end_state": end_states.get((paths[0].initiator, name), name),
            }

    def sections(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Return the model's sections, given the parameters of its components."""
        for deviate in self.deviates:
            if self._names.of(deviate.owner) in parameters:
                deviate.element.refuse(f"{deviate.owner.title} cannot be a frequency and more too")
        return {
            "frequency_unit": "years",
            "initiators": self.initiators,
            "sequences": self.sequences,
            "parameters": parameters | self.parameters,
        }

    @property
    def blocks(self) -> list[str]:
        routes = (it for each in self.sequences.values() for it in each.get("any_of", [each]))
        return [name for it in routes for side in ("failed", "worked") for name in it.get(side, ())]

    def _add_initiator(self, element: Element) -> str:
        name = self._names.fresh(element.required("name"))
        self.initiators[name], self.elements[name] = _described(element), element
        for child in element.children:
            if child.tag == "frequency":
                child.expect_children(1, 1)
                self.initiators[name]["frequency"] = self._frequency(name, child)
            elif child.tag not in ("label", "attributes"):
                child.refuse(f"an initiating event may hold a <frequency>, got <{child.tag}>")
        return name

    def _frequency(self, name: str, holder: Element) -> Any:
        owner = Entry("initiating-event", name, "", holder, holder.children)
        value = self._evaluator.value_of(holder.children[0], owner)
        if isinstance(value, Fault):
            raise InputError(value)
        product = as_product(value)
        if product is None or product.factor < 0 or (product.deviate and product.power != 1):
            holder.refuse(f"the frequency of {name!r} must be a deviate, or a number from 0 up")
        unit = _TIME_OF_RATE.get(holder.attributes.get("unit", product.unit))
        if unit is None:
            holder.refuse(f"the frequency of {name!r} must be in years-1 or hours-1")
        if (deviate := product.deviate) is None:
            return f"{product.factor!r} /{unit}"
        distribution = scaled(deviate.distribution, product.factor)
        if distribution is None or "beta" in distribution:
            holder.refuse(f"the frequency of {name!r} cannot be a beta deviate")
        if deviate.owner.kind != "parameter":
            return _in_unit(distribution, unit)
        if self.deviates.setdefault(deviate, (product.factor, unit)) != (product.factor, unit):
            holder.refuse(f"initiating events take different multiples of {deviate.owner.title}")
        parameter = self._names.of(deviate.owner)
        self.parameters[parameter] = _in_unit(distribution, unit)
        return parameter


def _in_unit(distribution: dict[str, Any], unit: str) -> dict[str, Any]:
    ((family, shape),) = distribution.items()
    spelled = dict(shape)
    for key in shape.keys() & {"mean", "median", "sd", "low", "high"}:
        spelled[key] = f"{shape[key]!r} /{unit}"
    if family == "gamma":
        spelled["rate"] = f"{shape['rate']!r} {unit}"
    elif family == "histogram":
        spelled["edges"] = [f"{edge!r} /{unit}" for edge in shape["edges"]]
    return {family: spelled}


def _described(element: Element) -> dict[str, Any]:
    return {"description": label} if (label := label_of(element)) else {}


def _routes(name: str, paths: list[Path]) -> dict[str, Any]:
    if len(paths) > 1 and (loose := next((each.loose for each in paths if each.loose), None)):
        loose.refuse(
            f"several paths reach {name!r}, but this fork's factors do not make them exclusive: "
            "they must be numbers that add up to 1 at most, or a parameter and 1 minus it"
        )
    routes = []
    for path in paths:
        route: dict[str, list[Any]] = {}
        for block, has_worked in dict.fromkeys(path.conditions):
            if not isinstance(block, bool):
                route.setdefault("worked" if has_worked else "failed", []).append(block)
            elif block != has_worked:
                break
        else:
            routes.append(route)
    return routes[0] if len(routes) == 1 else {"any_of": routes}


def _members(definitions: list[Element], group: Element, tag: str) -> Iterator[Element]:
    """Yield the definitions of `tag` that a group holds, directly or through other groups."""
    named = {
        (each.tag.removeprefix("define-"), each.required("name")): each for each in definitions
    }
    found = [group]
    for each in found:
        if each.tag == f"define-{tag}":
            yield each
        for member in each.children if each.tag.endswith("-group") else ():
            if member.tag in (tag, f"{tag}-group"):
                inner = named.get((member.tag, member.required("name")))
                if inner is None:
                    member.refuse(f"no {member.tag} is named {member.required('name')!r}")
                found += [inner] * (inner not in found)


def _initiating_events(
    definitions: list[Element], starts: list[Element]
) -> Iterator[tuple[Element, Element]]:
    """Yield each initiating event, with the element that names its tree."""
    seen: dict[str, Element] = {}
    for start in starts:
        for each in _members(definitions, start, "initiating-event"):
            if (earlier := seen.setdefault(each.required("name"), start)) is not start:
                start.refuse(f"{each.required('name')!r} has an event tree at {earlier.place} too")
            yield each, start


def _end_states(definitions: list[Element]) -> dict[tuple[str, str], str]:
    """Give each pair of initiating event and sequence its first group of consequences, if any."""
    found: dict[tuple[str, str], str] = {}
    for tag in ("define-consequence-group", "define-consequence"):
        for outcome in (each for each in definitions if each.tag == tag):
            for each in _members(definitions, outcome, "consequence"):
                parts = {child.tag: child.attributes.get("name", "") for child in each.children}
                pair = parts.get("initiating-event", ""), parts.get("sequence", "")
                found.setdefault(pair, outcome.required("name"))
    return found
