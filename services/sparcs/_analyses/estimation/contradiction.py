"""Warns when the tests of a whole block contradict those of its parts.

This is a predictive check (Box, JRSS A 143, 1980): how likely were so many failures, or so few, on
the evidence from inside the block alone?
"""

from collections.abc import Iterator
from dataclasses import replace

from scipy import special

from sparcs._arrays import Floats
from sparcs._errors import Coded, LimitError
from sparcs._model.block_tests import BlockTests, names_under
from sparcs._model.definition import Definition, Design
from sparcs._model.distributions import Beta, Constant, Gamma
from sparcs._model.series_credit import is_conjugate
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, Term, compile_program
from sparcs._sampling.joint.draws import drawing, output_of
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import with_designs
from sparcs._text.numbers import percent, roughly
from sparcs._text.words import counted

_UNLIKELY = 0.01
_LEAST_SHOWN = 1e-3
# A fixed seed, so that one model always gets the same warnings.
_SEED, _LOTS = 2**64, 4


def contradictions(definition: Definition, diagram: Diagram) -> list[str]:
    """`diagram` is from `compile_with_tested_blocks`."""
    if not definition.tested_blocks:
        return []
    return [*_too_many_failures(definition, diagram), *_too_few_failures(definition, diagram)]


def _too_many_failures(definition: Definition, diagram: Diagram) -> Iterator[str]:
    alike: dict[tuple[BlockTests, ...], list[BlockTests]] = {}
    for tests in (each for each in definition.tested_blocks if each.failures):
        under = names_under([tests.block], definition.modules)
        inner = tuple(it for it in definition.tested_blocks if it.name in under and it != tests)
        alike.setdefault(inner, []).append(tests)
    for inner, outer in alike.items():
        try:
            inside = replace(definition, block_tests=inner)
            drawn, trials = drawing(inside, diagram, _SEED, _LOTS * LOT_TRIALS)
        except LimitError:
            continue
        for tests, risks in zip(outer, _risks(drawn, outer, trials // LOT_TRIALS), strict=True):
            chance = float(special.betainc(tests.failures, tests.successes + 1, risks).mean())
            if chance < _UNLIKELY:
                yield Coded(
                    "block_tests_worse",
                    f"{_record(tests)}, where its parts predict {_expected(tests, risks)}; so many "
                    f"had a chance {_of(chance)}. The model has probably missed a way to fail, "
                    "such as an interface or a common cause, and its bound may be too good. Add "
                    "that as a component in series",
                )


def _too_few_failures(definition: Definition, diagram: Diagram) -> Iterator[str]:
    """A prior expects failures that no test has seen, so here the parts get none from it."""
    passed = [tests for tests in definition.tested_blocks if tests.successes]
    if not passed or definition.has_negation:
        return
    units = filter(is_conjugate, definition.units.values())
    hopeful = with_designs(diagram, {unit.design.name: _at_best(unit.design) for unit in units})
    for tests, risks in zip(passed, _risks(hopeful, passed, _LOTS), strict=True):
        chance = float(special.betaincc(tests.failures + 1, tests.successes, risks).mean())
        if chance < _UNLIKELY:
            yield Coded(
                "block_tests_better",
                f"{_record(tests)}, where its parts predict {_expected(tests, risks)} at best; so "
                f"few had a chance {_of(chance)}. One kind of test may not be like the mission, "
                "or the model may have missed a redundancy",
            )


def _at_best(design: Design) -> Design:
    """Return the belief whose percentiles are the lower confidence limits of the counts."""
    counts = design.counts
    if counts is None:
        return design
    if not counts.failures:
        return design.believing(Constant(0.0))
    if isinstance(design.belief, Gamma):
        return design.believing(Gamma(counts.failures, counts.extent))
    return design.believing(Beta(counts.failures, counts.extent - counts.failures + 1))


def _risks(diagram: Diagram, blocks: list[BlockTests], lots: int) -> Floats:
    outputs = [Output([Term(output_of(tests.name))], "unreliability") for tests in blocks]
    return launch.sample(compile_program(diagram, outputs), _SEED, range(lots))


def _record(tests: BlockTests) -> str:
    return (
        f"{tests.name} had {counted(tests.failures, 'failure')} in {counted(tests.trials, 'trial')}"
    )


def _expected(tests: BlockTests, risks: Floats) -> str:
    return roughly(tests.trials * float(risks.mean()))


def _of(chance: float) -> str:
    return f"below {percent(_LEAST_SHOWN)}" if chance < _LEAST_SHOWN else f"of {percent(chance, 1)}"
