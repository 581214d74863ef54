"""Basic events, deviates and CCF groups as components, parameters and common causes."""

import math
from collections import defaultdict
from typing import Any

from sparcs._errors import Fault, InputError
from sparcs._formats.mef.beliefs import Belief, belief_in
from sparcs._formats.mef.catalogue import Entry, label_of
from sparcs._formats.mef.deviates import Distribution, scaled
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.expressions import Evaluator
from sparcs._formats.mef.extras import EVIDENCE, MISSION_ONLY, extra_of
from sparcs._formats.mef.names import Names
from sparcs._formats.mef.repaired import UNIT_KEYS, with_repair
from sparcs._formats.mef.values import Deviate, Product, as_product

# For each CCF model: its key in a model document, and the level of its first factor.
_METHODS = {
    "beta-factor": ("beta", None),
    "MGL": ("mgl", 2),
    "alpha-factor": ("alpha", 1),
    "phi-factor": ("phi", 1),
}


class Parts:
    """The sections of the model that `events` need, with the element behind each key."""

    def __init__(
        self, events: list[Entry], evaluator: Evaluator, names: Names, mission_time: float
    ) -> None:
        self._evaluator, self._names, self._mission_time = evaluator, names, mission_time
        self.components: dict[str, dict[str, Any]] = {}
        self.parameters: dict[str, Distribution] = {}
        self.common_cause: dict[str, dict[str, Any]] = {}
        self.elements: dict[str, Element] = {}
        self.notes: list[Fault] = []
        self.owners = list(dict.fromkeys(event.group or event for event in events))
        factors = {o: self._factors(o) for o in self.owners if o.kind == "CCF-group"}
        self.beliefs = self._beliefs([x for each in factors.values() for x in each])
        self._factors_of_deviates = self._common_multiples(factors)
        self._xs: dict[Deviate, str | Distribution] = {}
        self._designs: dict[Deviate | Entry, str] = {}
        self._evidence = self._saved_evidence(factors)
        for event in sorted(events, key=self._holds_no_counts):
            self._add_component(event)
        members = defaultdict(list)
        for event in events:
            members[event.group].append(names.of(event))
        for group, products in factors.items():
            self._add_group(group, members[group], products)

    def _beliefs(self, factors: list[Product]) -> dict[Entry, Belief]:
        found = {o: belief_of(o, self._evaluator, self._mission_time) for o in self.owners}
        expressions = {o: it for o in self.owners if (it := _expression_of(o)) is not None}
        found = with_repair(found, expressions, self._evaluator, factors)
        if faults := [belief for belief in found.values() if isinstance(belief, Fault)]:
            raise InputError(dict.fromkeys(faults))
        return {owner: belief for owner, belief in found.items() if isinstance(belief, Belief)}

    def _factors(self, group: Entry) -> list[Product]:
        products = []
        for factor in _factors_by_level(group):
            value = self._evaluator.value_of(factor.children[0], group)
            if isinstance(value, Fault):
                raise InputError(value)
            product = as_product(value)
            if product is None or (product.deviate and (product.power != 1 or product.factor <= 0)):
                factor.refuse(f"a factor of {group.title} must be a constant or a deviate")
            products.append(product)
        return products

    def _common_multiples(self, factors: dict[Entry, list[Product]]) -> dict[Deviate, float]:
        """A model cannot multiply a drawn probability, so the distribution takes the factor."""
        uses = [(owner, belief.x) for owner, belief in self.beliefs.items() if not belief.is_timed]
        uses += [(owner, it.life.shape) for owner, it in self.beliefs.items() if it.life]
        uses += [(o, x) for o, it in self.beliefs.items() for x in (it.repaired or {}).values()]
        uses += [(group, product) for group, products in factors.items() for product in products]
        multiples: dict[Deviate, float] = {}
        for owner, x in uses:
            if x.deviate and (
                multiples.setdefault(x.deviate, x.factor) != x.factor
                or scaled(x.deviate.distribution, x.factor) is None
            ):
                owner.element.refuse(
                    f"{owner.title} takes a multiple of the deviate at {x.deviate.element.place}; "
                    "that is not supported for a beta deviate, or if its users' multiples differ"
                )
        return multiples

    def _saved_evidence(self, factors: dict[Entry, list[Product]]) -> dict[Deviate, Any]:
        """Find the test counts that SPARCS wrote beside a posterior, where they still apply."""
        measures = defaultdict(set)
        for belief in self.beliefs.values():
            if belief.x.deviate:
                measures[belief.x.deviate].add((belief.measure, belief.x.factor))
        in_factors = {product.deviate for products in factors.values() for product in products}
        found = {}
        for deviate, uses in measures.items():
            saved = extra_of(deviate.owner.element, EVIDENCE, dict)
            if saved is None:
                continue
            measure = "failure_rate" if "gamma" in deviate.distribution else "unreliability"
            if (
                uses == {(measure, 1)}
                and deviate not in in_factors
                and isinstance(saved.get("counts"), dict)
                and saved.get("posterior") == deviate.distribution
                and saved.get("mission_time") in (None, self._mission_time)
            ):
                found[deviate] = saved
            else:
                cause = f"the test counts saved with {deviate.owner.title} no longer apply"
                self.notes.append(deviate.element.fault(f"{cause}; its distribution is used"))
        return found

    def _holds_no_counts(self, event: Entry) -> bool:
        deviate = self.beliefs[event.group or event].x.deviate
        saved = self._evidence.get(deviate) if deviate else None
        return saved is not None and saved.get("design") != self._names.of(event)

    def _add_component(self, event: Entry) -> None:
        name, belief = self._names.of(event), self.beliefs[event.group or event]
        deviate = belief.x.deviate
        family = deviate if deviate in self._evidence else event.group
        design = self._designs.setdefault(family, name) if family else name
        if design != name:
            component: dict[str, Any] = {"same_as": design}
        elif deviate and deviate in self._evidence:
            component = dict(self._evidence[deviate]["counts"])
        elif life := belief.life:
            component = {
                "life": "weibull",
                "shape": self._x(life.shape),
                "scale": self._x(life.scale),
            }
            component |= {"location": life.start.factor} if life.start.factor else {}
        else:
            component = {belief.measure: self._x(belief.x)}
        if belief.repaired:
            own = {
                key: x for key, x in belief.repaired.items() if design == name or key in UNIT_KEYS
            }
            component = {} if design == name else component
            component |= {key: self._x(x) for key, x in own.items()}
        exposure = belief.exposure
        if belief.is_timed:
            multiple = self._factors_of_deviates.get(deviate, 1) if deviate else 1
            exposure = exposure * multiple if belief.measure == "mtbf" else exposure / multiple
            if not math.isclose(exposure, self._mission_time, rel_tol=1e-15):
                component["operating_time"] = exposure
        elif belief.life:
            if not math.isclose(exposure, self._mission_time, rel_tol=1e-15):
                component["operating_time"] = exposure
        elif exposure != 1:
            component["demands"] = exposure
        if self._was_mission_only(event.group or event) or not belief.is_faithful_in_time:
            component["mission_only"] = True
        if label := label_of(event.element):
            component["description"] = label
        self.components[name], self.elements[name] = component, event.element

    def _was_mission_only(self, owner: Entry) -> bool:
        saved = extra_of(owner.element, MISSION_ONLY, dict)
        if saved and (time := saved.get("mission_time")) not in (None, self._mission_time):
            owner.element.refuse(
                f"{owner.title} was written for a mission of {time} only; give the new mission to "
                f"the file that it came from, or remove the attribute {MISSION_ONLY!r}"
            )
        return saved is not None

    def _x(self, x: Product) -> float | str | Distribution:
        deviate = x.deviate
        if deviate is None:
            return x.factor
        if deviate not in self._xs:
            multiple = self._factors_of_deviates.get(deviate, 1)
            distribution = scaled(deviate.distribution, multiple) or deviate.distribution
            self._xs[deviate] = distribution
            if deviate.owner.kind == "parameter":
                name = self._xs[deviate] = self._names.of(deviate.owner)
                self.parameters[name], self.elements[name] = distribution, deviate.element
        return self._xs[deviate]

    def _add_group(self, group: Entry, members: list[str], factors: list[Product]) -> None:
        method = _METHODS[group.element.required("model")][0]
        xs = [self._x(factor) for factor in factors]
        name = self._names.of(group)
        self.common_cause[name] = {"members": members, method: xs[0] if method == "beta" else xs}
        self.elements[name] = group.element


def belief_of(owner: Entry, evaluator: Evaluator, mission_time: float) -> Belief | Fault:
    """Return what a basic event, or a group for each of its members, says of its probability."""
    if (expression := _expression_of(owner)) is None:
        return owner.element.fault(f"{owner.title} has no probability")
    return belief_in(evaluator.value_of(expression, owner), owner, mission_time)


def _expression_of(owner: Entry) -> Element | None:
    if owner.kind != "CCF-group":
        return owner.only_child() if owner.body else None
    holder = owner.part("distribution")
    holder.expect_children(1, 1)
    return holder.children[0]


def _factors_by_level(group: Entry) -> list[Element]:
    model = group.element.required("model")
    if model not in _METHODS:
        group.element.refuse(f"a CCF model is one of {', '.join(_METHODS)}, got {model!r}")
    first = _METHODS[model][1] or len(group.part("members").children)
    parts = (part for part in group.body if part.tag not in ("members", "distribution"))
    by_level: dict[int, Element] = {}
    level = first - 1
    for factor in (f for p in parts for f in (p.children if p.tag == "factors" else [p])):
        if factor.tag != "factor":
            factor.refuse(f"<{factor.tag}> is out of place in {group.title}")
        factor.expect_children(1, 1)
        level = factor.count("level") if "level" in factor.attributes else level + 1
        if by_level.setdefault(level, factor) is not factor:
            factor.refuse(f"{group.title} has two factors of level {level}")
    count = 1 if model == "beta-factor" else max(len(by_level), 1)
    levels = list(range(first, first + count))
    if sorted(by_level) != levels:
        group.element.refuse(
            f"{group.title} needs factors of levels {levels}, got {sorted(by_level)}"
        )
    return [by_level[level] for level in levels]
