"""Components, parameters and common causes as basic events, parameters and CCF groups."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any
from xml.etree.ElementTree import Element

from sparcs._errors import Fault, InputError
from sparcs._formats.mef import extras
from sparcs._formats.mef.deviates import DEVIATES, Z_95
from sparcs._formats.mef.markup import Identifiers, node, remarks
from sparcs._formats.mef.mission import ONE_YEAR_IN_HOURS
from sparcs._model.chances import mean_chance
from sparcs._model.definition import CommonCauseGroup, Definition, Design, Unit
from sparcs._model.distributions import (
    Beta,
    Constant,
    Distribution,
    Gamma,
    Histogram,
    Lognormal,
    LognormalPrior,
    Normal,
    Uniform,
    Variable,
)
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.life import Weibull
from sparcs._model.laws.proof_tested import ProofTested
from sparcs._model.laws.refusal import cannot_take, require_laws
from sparcs._model.laws.repairable import Repairable, Restored

_MODELS = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor", "phi": "phi-factor"}
_KEYS_OF_A_UNIT = ("description", "operating_time", "demands")
# How far out a tool may look when it checks that a normal draw stays in range.
_SIGMAS = 7


class EventWriter:
    def __init__(self, definition: Definition, document: Mapping[str, Any], ids: Identifiers):
        laws = Demand, ConstantRate, Weibull, Restored
        require_laws("Open-PSA", laws, definition.units.values(), ("components",))
        _check_repaired(definition)
        if updated := [
            n for n, d in definition.designs.items() if isinstance(d.prior, LognormalPrior)
        ]:
            cause = cannot_take("Open-PSA", "a lognormal prior with counts", updated)
            raise InputError(Fault(cause, ("components",)))
        _require_given_lives(definition)
        self._definition, self._document, self._ids = definition, document, ids
        self._mission = definition.mission_time or 1.0
        self._users = Counter(
            variable.name for unit in definition.units.values() for variable in unit.law.variables
        )
        self._shared: dict[str, tuple[Distribution, Element]] = {}
        self._clock = None
        is_default = (definition.mission_time, definition.time_unit) == (ONE_YEAR_IN_HOURS, "hours")
        if (definition.ages or definition.mission_time) and not is_default:
            self._clock = ids.fresh("mission-time")

    def basic_events(self) -> Iterator[Element]:
        grouped = {name for group in self._definition.common_causes for name in group.members}
        for name, entry in self._document.get("components", {}).items():
            if name in self._definition.units and name not in grouped:
                unit = self._definition.units[name]
                saved = self._ids.original(name) | self._mission_only([name])
                if not self._is_shared(unit.law.variables[0]):
                    saved |= self._evidence(unit.design)
                start = remarks(entry.get("description"), saved)
                probability = self._probability(unit)
                yield node("define-basic-event", *start, probability, name=self._ids[name])

    def groups(self) -> Iterator[Element]:
        for group in self._definition.common_causes:
            entry = self._document["common_cause"][group.name]
            method, factors = self._factors(group, entry)
            first = {"beta": len(group.members), "mgl": 2}.get(method, 1)
            levels = (node("factor", x, level=str(k)) for k, x in enumerate(factors, start=first))
            members = {name: self._ids[name] for name in group.members}
            renamed = {legal: name for name, legal in members.items() if legal != name}
            saved = self._ids.original(group.name) | ({extras.MEMBERS: renamed} if renamed else {})
            saved |= self._mission_only(group.members)
            yield node(
                "define-CCF-group",
                *remarks(entry.get("description"), saved),
                node("members", *(node("basic-event", name=name) for name in members.values())),
                node("distribution", self._probability(self._definition.units[group.members[0]])),
                node("factors", *levels),
                name=self._ids[group.name],
                model=_MODELS[method],
            )

    def parameters(self) -> Iterator[Element]:
        """Yield those that the events and groups written so far refer to."""
        if self._clock:
            label = f"The mission time, in {self._definition.time_unit or 'the unit of the rates'}"
            start = remarks(label, {extras.CLOCK: True})
            yield node("define-parameter", *start, self._mission, name=self._clock)
        yield from (definition for _, definition in self._shared.values())

    def _mission_only(self, names: Sequence[str]) -> dict[str, Any]:
        if not any(self._definition.units[name].is_mission_only for name in names):
            return {}
        return {extras.MISSION_ONLY: {"mission_time": self._definition.mission_time}}

    def _factors(
        self, group: CommonCauseGroup, entry: Mapping[str, Any]
    ) -> tuple[str, list[Element | float]]:
        is_staggered = group.method == "alpha" and group.staggered
        is_drawn = not all(isinstance(f.distribution, Constant) for f in group.factors)
        if isinstance(entry.get("alpha"), dict) or (is_staggered and is_drawn):
            what = "Dirichlet" if isinstance(entry["alpha"], dict) else "uncertain staggered"
            cause = f"Open-PSA cannot say {what} alpha factors"
            raise InputError(Fault(cause, ("common_cause", group.name, "alpha"), name=group.name))
        if not is_staggered:
            return group.method, [self._x(factor, is_chance=True) for factor in group.factors]
        # Under staggered testing, each Greek letter is a ratio of two tail sums of the alphas.
        tails = [*accumulate(factor.distribution.mean for factor in group.factors[::-1])][::-1]
        return "mgl", [rest / whole if whole else 0.0 for whole, rest in pairwise(tails)]

    def _probability(self, unit: Unit) -> Element | float:
        design, law = unit.design, unit.law
        if isinstance(law, Restored):
            return self._repaired(law, self._time(unit))
        if isinstance(law, ConstantRate):
            x = self._x(self._per_unit_of_time(design), is_chance=False, design=design)
            time = self._time(unit)
            return node("exponential", node("div", 1, x) if law.is_of_mtbf else x, time)
        if isinstance(law, Weibull):
            scale, shape = (self._x(each, is_chance=False) for each in (law.level, law.spread))
            return node("Weibull", scale, shape, law.location * self._mission, self._time(unit))
        assert isinstance(law, Demand), "other laws are refused"
        if law.is_fixed or unit.exposure == 0:
            chance = mean_chance(unit)
            return chance.fails if chance.fails <= 0.5 else node("sub", 1, chance.works)
        x = self._x(law.variable, is_chance=True, design=design)
        if not law.is_of_passing and unit.exposure == 1:
            return x
        passes = x if law.is_of_passing else node("sub", 1, x)
        return node("sub", 1, passes if unit.exposure == 1 else node("pow", passes, unit.exposure))

    def _time(self, unit: Unit) -> Element:
        time = node("parameter", name=self._clock) if self._clock else node("system-mission-time")
        return time if unit.exposure == 1 else node("mul", unit.exposure, time)

    def _repaired(self, law: Restored, time: Element) -> Element:
        rates = []
        for each in filter(None, (law.failing, law.repair)):
            x = self._x(each.variable, is_chance=False)
            rates.append(node("div", 1, x) if each.is_of_mtbf else x)
        if isinstance(law, ProofTested):
            times = (float(f"{it * self._mission:.15g}") for it in (law.interval or 0, law.first))
            return node("periodic-test", *rates, *times, time)
        assert isinstance(law, Repairable)
        down = law.down_at_start
        at_start = self._x(down, is_chance=True) if isinstance(down, Variable) else down
        return node("GLM", at_start, *rates, time)

    def _per_unit_of_time(self, design: Design) -> Variable:
        """A posterior is of the rate per mission."""
        variable, distribution = design.law.variables[0], design.belief
        if design.evidence is None or not isinstance(distribution, Gamma):
            return variable
        per_unit = Gamma(distribution.shape, distribution.rate * self._mission)
        return Variable(variable.name, per_unit)

    def _is_shared(self, variable: Variable) -> bool:
        return self._users[variable.name] > 1 or variable.name not in self._document["components"]

    def _x(
        self, variable: Variable, *, is_chance: bool, design: Design | None = None
    ) -> Element | float:
        distribution = variable.distribution
        if isinstance(distribution, Constant):
            return distribution.value
        x = (
            self._parameter(variable, design)
            if self._is_shared(variable)
            else _deviate(distribution)
        )
        # A model clips its draws; other tools refuse those that could leave their range.
        if isinstance(distribution, Normal) and distribution.mean < _SIGMAS * distribution.sd:
            x = node("max", x, 0)
        return node("min", x, 1) if is_chance and _nears_one(distribution) else x

    def _parameter(self, variable: Variable, design: Design | None) -> Element:
        name, distribution = variable.name, variable.distribution
        if name not in self._shared:
            is_design = name in self._document["components"]
            is_declared = not is_design and name in self._document.get("parameters", ())
            legal = self._ids[name] if is_declared else self._ids.fresh(f"{name}_draw")
            saved = self._ids.original(name) if is_declared else {}
            start = remarks(None, saved | (self._evidence(design) if design else {}))
            definition = node("define-parameter", *start, _deviate(distribution), name=legal)
            self._shared[name] = distribution, definition
        if self._shared[name][0] != distribution:
            cause = "Open-PSA cannot say one draw that is read in two different units"
            raise InputError(Fault(cause, ("parameters", name), name=name))
        return node("parameter", name=self._shared[name][1].attrib["name"])

    def _evidence(self, design: Design) -> dict[str, object]:
        distribution = self._per_unit_of_time(design).distribution
        if design.evidence is None or isinstance(distribution, Constant):
            return {}
        entry = self._document["components"][design.name]
        tag, numbers = _arguments(distribution)
        saved = {
            "design": design.name,
            "counts": {key: value for key, value in entry.items() if key not in _KEYS_OF_A_UNIT},
            "posterior": DEVIATES[tag][0](*numbers),
        }
        return {
            extras.EVIDENCE: saved | ({"mission_time": self._mission} if design.law.ages else {})
        }


def _require_given_lives(definition: Definition) -> None:
    lives = [unit for unit in definition.units.values() if isinstance(unit.law, Weibull)]
    if names := [unit.name for unit in lives if unit.design.evidence or unit.age]:
        hint = " that is inferred from data or has an age; it takes a given shape and scale"
        raise InputError(
            Fault(cannot_take("Open-PSA", Weibull.title, names, hint), ("components",))
        )


def _check_repaired(definition: Definition) -> None:
    units = definition.units
    repaired = {name: law for name, unit in units.items() if isinstance(law := unit.law, Restored)}
    beyond = {
        "counts on a repaired part": [name for name in repaired if units[name].design.evidence],
        "diagnostics, or a test that misses failures": [
            name
            for name, law in repaired.items()
            if isinstance(law, ProofTested)
            and (law.diagnosed, law.covered, bool(law.interval)) != (0, 1, True)
        ],
        "a common cause of members that are tested differently": [
            group.name
            for group in definition.common_causes
            if len({units[name].regime for name in group.members}) > 1
        ],
    }
    if causes := [cannot_take("Open-PSA", *each) for each in beyond.items() if each[1]]:
        raise InputError(Fault(cause, ("components",)) for cause in causes)


def _arguments(distribution: Distribution) -> tuple[str, tuple[float, ...]]:
    match distribution:
        case Beta(a, b):
            return "beta-deviate", (a, b)
        case Gamma(shape, rate):
            return "gamma-deviate", (shape, 1 / rate)
        case Lognormal(_, sigma):
            return "lognormal-deviate", (distribution.mean, math.exp(Z_95 * sigma), 0.95)
        case Uniform(low, high):
            return "uniform-deviate", (low, high)
        case Normal(mean, sd):
            return "normal-deviate", (mean, sd)
    raise TypeError(f"{distribution} has no plain arguments")


def _deviate(distribution: Distribution) -> Element:
    if isinstance(distribution, Histogram):
        if len(set(distribution.edges)) < len(distribution.edges):
            raise InputError("tools disagree on a histogram of single values, so it is not written")
        bins = zip(distribution.edges[1:], distribution.weights, strict=True)
        return node("histogram", distribution.edges[0], *(node("bin", *pair) for pair in bins))
    tag, numbers = _arguments(distribution)
    return node(tag, *numbers)


def _nears_one(distribution: Distribution) -> bool:
    """Say whether a tool's rough bound on the draw could pass 1. SCRAM's does for a wide beta."""
    match distribution:
        case Beta(a, b):
            return b < max(a, 20)
        case Lognormal(mu, sigma):
            return mu + _SIGMAS / 2 * sigma > 0
        case Normal(mean, sd):
            return mean + _SIGMAS * sd > 1
        case Uniform(_, high):
            return high > 1
        case Histogram(edges, _):
            return edges[-1] > 1
    return True
