"""`GLM` and `periodic-test` events as repaired and proof-tested components."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from sparcs._errors import Fault
from sparcs._formats.mef.beliefs import Belief
from sparcs._formats.mef.catalogue import Entry
from sparcs._formats.mef.deviates import scaled
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.expressions import Evaluator, check_units
from sparcs._formats.mef.values import Deviate, Product, as_product

TAGS = ("GLM", "periodic-test")
# The keys that a `same_as` unit must repeat.
UNIT_KEYS = ("test_interval", "first_test")
# What the arguments before the time stand for. A number is the only one that a model can say, and
# None is of no effect, given those numbers.
_ARGUMENTS: dict[tuple[str, int], tuple[str | int | None, ...]] = {
    ("GLM", 4): ("down_at_start", "failure_rate", "repair_rate"),
    ("periodic-test", 4): ("failure_rate", *UNIT_KEYS),
    ("periodic-test", 5): ("failure_rate", "repair_rate", *UNIT_KEYS),
    ("periodic-test", 11): ("failure_rate", None, "repair_rate", *UNIT_KEYS, 0, 0, 1, 1, 0),
}
_INVERSES = {"failure_rate": "mtbf", "repair_rate": "mttr"}


def with_repair(
    beliefs: Mapping[Entry, Belief | Fault],
    expressions: Mapping[Entry, Element],
    evaluator: Evaluator,
    factors: Iterable[Product],
) -> dict[Entry, Belief | Fault]:
    """Return the beliefs, with a law for each that can have one and does not yet follow time.

    A model cannot multiply a draw, so the distribution takes the multiple. If the users of a
    deviate, `factors` among them, differ in that, they keep their value at the mission time.
    """
    found: dict[Entry, dict[str, Product]] = {}
    for owner, expression in expressions.items():
        old = beliefs[owner]
        is_open = isinstance(old, Fault) or not old.is_faithful_in_time
        if is_open and (keys := _keys_of(expression, owner, evaluator)):
            found[owner] = keys
    others = (it for owner, it in beliefs.items() if owner not in found and isinstance(it, Belief))
    uses = [*factors, *(belief.x for belief in others if not belief.is_timed)]
    multiples: dict[Deviate, set[float]] = defaultdict(set)
    for x in (*uses, *(x for keys in found.values() for x in keys.values())):
        if x.deviate:
            multiples[x.deviate].add(x.factor)

    def fits(x: Product) -> bool:
        return not x.deviate or (
            len(multiples[x.deviate]) == 1 and scaled(x.deviate.distribution, x.factor) is not None
        )

    laws = {
        owner: Belief("unreliability", Product(0.0), repaired=keys)
        for owner, keys in found.items()
        if all(map(fits, keys.values()))
    }
    return {**beliefs, **laws}


def _keys_of(element: Element, owner: Entry, evaluator: Evaluator) -> dict[str, Product] | None:
    """Return the component's keys, if the expression is a law at the mission time."""
    while element.tag == "parameter":
        if isinstance(evaluator.value_of(element, owner), Fault):
            return None
        owner = evaluator.parameter(element, owner)
        element = owner.only_child()
    if (meanings := _ARGUMENTS.get((element.tag, len(element.children)))) is None:
        return None
    *arguments, time = [as_product(evaluator.value_of(each, owner)) for each in element.children]
    mission = evaluator.mission.factor
    if not (time and (time.factor, time.deviate, time.time_power) == (mission, None, 1)):
        return None
    try:
        check_units([each for each in (*arguments, time) if each])
    except ValueError:
        return None
    keys = {}
    for meaning, x in zip(meanings, arguments, strict=True):
        if x is None or x.time_power != 0 or x.factor < 0:
            return None
        if isinstance(meaning, str) and (key := _key_for(meaning, x)):
            factor = 1 / x.factor if key != meaning else x.factor
            keys[key] = Product(factor, x.deviate if factor else None, 1)
        elif isinstance(meaning, str) or x.deviate or meaning not in (None, x.factor):
            return None
    return {key: x for key, x in keys.items() if x.factor or key != "down_at_start"}


def _key_for(meaning: str, x: Product) -> str | None:
    """Return the key that holds the argument, or its inverse, if one can."""
    if x.deviate is None:
        is_wrong = (
            x.factor > 1
            if meaning == "down_at_start"
            else meaning == "test_interval" and not x.factor
        )
        return None if is_wrong else meaning
    if meaning in UNIT_KEYS or (x.is_capped and meaning in _INVERSES):
        return None
    return meaning if x.power == 1 else _INVERSES.get(meaning) if x.factor else None
