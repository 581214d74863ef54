"""The systems of the calibration: their structures, their test sizes and their true values."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import sparcs
from sparcs._model.model import definition_of

_BRIDGE = {"paths": [["p0", "p3"], ["p1", "p4"], ["p0", "p2", "p4"], ["p1", "p2", "p3"]]}
_UNEQUAL = (10, 30, 100, 300, 1000)


class Case(NamedTuple):
    """The model gives the test sizes. `truth` has each design's chance of failing, or its rate."""

    name: str
    model: sparcs.Model
    truth: Mapping[str, float]


def case(
    name: str,
    system: Any,
    sizes: Sequence[int],
    truth: Sequence[float] = (),
    *,
    timed: bool = False,
    twins: int = 0,
    modules: Mapping[str, Any] | None = None,
) -> Case:
    """The designs are p0, p1 and so on. The first `twins` have a second unit: q0, q1 and so on."""
    form = "missions" if timed else "trials"
    parts: dict[str, Any] = {f"p{j}": {form: n, "failures": 0} for j, n in enumerate(sizes)}
    true_values = dict(zip(parts, cycle(truth)))
    parts |= {f"q{j}": {"same_as": f"p{j}"} for j in range(twins)}
    return Case(
        name, sparcs.Model(system=system, modules=modules or {}, components=parts), true_values
    )


def needing(count: int, of: int, first: int = 0) -> dict[str, Any]:
    return {"at_least": count, "of": [f"p{j}" for j in range(first, first + of)]}


def tested(block: Mapping[str, Any], trials: int) -> dict[str, Any]:
    return {**block, "trials": trials, "failures": 0}


def _lem(name: str, sizes: Sequence[int] = ()) -> Case:
    """The truth is each part's posterior mean. With no sizes, the parts keep their own."""
    lem = sparcs.load(Path(__file__).parents[1] / "examples" / "lem.yaml")
    designs = definition_of(lem).designs
    parts = {
        part: {"missions" if design.law.ages else "trials": size, "failures": 0}
        for (part, design), size in zip(designs.items(), cycle(sizes))
    }
    truth = {part: design.belief.mean for part, design in designs.items()}
    return Case(name, sparcs.Model(lem, components=parts) if sizes else lem, truth)


def of_parts() -> Iterator[Case]:
    """Yield systems whose parts alone are tested."""
    series, unequal = needing(20, 20), _UNEQUAL * 4
    yield case("3 in series, 50 tests each", needing(3, 3), [50] * 3, [0.05])
    yield case("20 in series, 100 tests each, few failures", series, [100] * 20, [0.001])
    yield case("20 in series, 100 tests each", series, [100] * 20, [0.01])
    yield case("20 in series, 10 to 1,000 tests", series, unequal, [0.01])
    least = [0.07, 0.001, 0.001, 0.001, 0.001]
    yield case("the same, risk on the least tested", series, unequal, least)
    yield case("3 in parallel, 10 tests each", needing(1, 3), [10] * 3, [0.2])
    yield case("3 in parallel, 50 tests each", needing(1, 3), [50] * 3, [0.2])
    yield case("10 in parallel, 100 missions each", needing(1, 10), [100] * 10, [0.03], timed=True)
    yield case("28 needed of 30, 20 tests each", needing(28, 30), [20] * 30, [0.02])
    yield case("bridge, 50 tests each", _BRIDGE, [50] * 5, [0.1])
    yield case("bridge, 10 to 1,000 tests", _BRIDGE, _UNEQUAL, [0.12])
    pairs = {"series": [{"parallel": [f"p{j}", f"q{j}"]} for j in range(10)]}
    yield case("10 pairs, each of one design, 100 tests", pairs, [100] * 10, [0.03], twins=10)
    yield _lem("LEM, 50 tests each", [50])
    yield _lem("LEM, its own tests")


def of_blocks() -> Iterator[Case]:
    """Yield systems with tests of the whole, or of modules."""
    flown = tested(needing(12, 12), 45)
    yield case("12 in series, 20 tests each; 45 of the system", flown, [20] * 12, [0.008])
    yield case("the same, 10 to 1,000 tests", flown, (_UNEQUAL * 3)[:12], [0.008])
    yield case("bridge, 20 tests each; 200 of the system", tested(_BRIDGE, 200), [20] * 5, [0.12])
    voted = tested(needing(8, 10), 100)
    yield case("8 needed of 10, 10 tests each; 100 of the system", voted, [10] * 10, [0.08])
    for count, risk in ((5, 0.15), (40, 0.08)):
        pairs = {f"m{j}": tested(needing(1, 2, 2 * j), 60) for j in range(count)}
        name = f"{count} pairs in series, 15 tests each; 60 of each pair"
        yield case(name, {"series": list(pairs)}, [15] * 2 * count, [risk], modules=pairs)
    strings = {f"m{j}": tested(needing(3, 3, 3 * j), 40) for j in range(3)}
    name, system = "3 strings in parallel, 20 tests each; 40 of each", {"parallel": list(strings)}
    yield case(name, system, [20] * 9, [0.04], modules=strings)
    yield case(
        "the same, and 300 of the system", tested(system, 300), [20] * 9, [0.08], modules=strings
    )
    many = {f"m{j}": tested(needing(2, 2, 2 * j), 20) for j in range(10)}
    name = "8 needed of 10 strings, 3 tests each; 20 of each"
    yield case(name, {"at_least": 8, "of": list(many)}, [3] * 20, [0.02], modules=many)
    trains = {"a": tested(needing(2, 2), 40), "b": {"series": ["q0", "q1"]}}
    name = "2 like trains, 20 tests each; 40 of one train"
    yield case(name, {"parallel": ["a", "b"]}, [20, 20], [0.05], twins=2, modules=trains)


def small() -> Iterator[Case]:
    """Yield systems with so few outcomes that all can be listed. They need no truth."""
    behind = {"series": ["p2", needing(1, 2)]}
    yield case("2 in series; 10 and 1,000 tests", needing(2, 2), [10, 1000])
    yield case("3 in series; 20, 50 and 200 missions", needing(3, 3), [20, 50, 200], timed=True)
    yield case("2 in parallel; 10 and 40 tests", needing(1, 2), [10, 40])
    yield case("2 needed of 3; 6, 6 and 30 tests", needing(2, 3), [6, 6, 30])
    yield case("a pair and a part; 6, 6 and 50 tests", behind, [6, 6, 50])
    twins = {"series": ["p1", {"parallel": ["p0", "q0"]}]}
    yield case("a pair of one design and a part; 10 and 50 tests", twins, [10, 50], twins=1)
    yield case("bridge; 2 tests each", _BRIDGE, [2] * 5)
    yield case("2 in series; 5 and 50 tests, 20 of the system", tested(needing(2, 2), 20), [5, 50])
    yield case("2 in parallel; 5 tests each, 40 of the system", tested(needing(1, 2), 40), [5, 5])
    yield case(
        "2 in parallel; 1 and 50 tests, 30 of the system", tested(needing(1, 2), 30), [1, 50]
    )
    yield case(
        "2 in parallel; 0 and 50 tests, 10 of the system", tested(needing(1, 2), 10), [0, 50]
    )
    module = {"m": tested(needing(1, 2), 20)}
    name = "a pair and a part; 3, 3 and 30 tests, 20 of the pair"
    yield case(name, {"series": ["p2", "m"]}, [3, 3, 30], modules=module)
    module = {"m": tested(needing(2, 2), 5)}
    name = "a string beside a part; 3, 20 and 5 tests, 5 of the string"
    yield case(name, {"parallel": ["p2", "m"]}, [3, 20, 5], modules=module)
