"""The confidence bound of one structure, for its own counts or for others."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sparcs._confidence.arrays import Layout, Tests
from sparcs._confidence.closed_forms import hazard_bound, lindstrom_madden
from sparcs._confidence.fits import estimate
from sparcs._confidence.layouts import lay_out, reduced
from sparcs._confidence.scope import campaigns_for, counted_designs, refusal
from sparcs._confidence.search import upper_bound
from sparcs._errors import Fault, InputError
from sparcs._model.block_tests import BlockTests
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import Counts
from sparcs._structure.diagram.flat import Diagram


class Limit(NamedTuple):
    """A bound, on both sides. `error` is the half-width of its 95% simulation interval."""

    works: float
    fails: float
    error: float = 0.0


class Bounder:
    """Compiles a structure once for each set of tested blocks. Give its `diagram` if at hand."""

    def __init__(self, definition: Definition, diagram: Diagram | None = None) -> None:
        self._definition, self._diagram = definition, diagram
        self._counts = counted_designs(definition)
        self._layouts: dict[tuple[object, ...], Layout] = {}

    def bound(
        self,
        confidence: float,
        counts: Mapping[str, Counts] | None = None,
        blocks: Sequence[BlockTests] | None = None,
        campaigns: int | None = None,
    ) -> Limit:
        """Return the bound, or raise InputError with the name of what it cannot take.

        `counts` replace those of the designs that they name, and `blocks` all `block_tests`.
        `campaigns` is a power of two from 128 up; fewer than the default give a rougher answer.
        """
        layout, tests = self._problem(confidence, counts or {}, blocks)
        if len(tests.extent) > len(layout.blend) and len(tests.extent) > 1:
            risk, error = upper_bound(
                layout, tests, confidence, campaigns or campaigns_for(confidence, len(tests.extent))
            )
            return Limit(1 - risk, risk, error)
        # The system rises with the one design's hazard, so that design's own bound is exact.
        hazards = [hazard_bound(*source, confidence) for source in zip(*tests, strict=True)]
        as_rates = Tests(np.ones(len(hazards), np.bool_), np.ones(len(hazards)), np.array(hazards))
        works, fails, _ = estimate(layout, as_rates, np.zeros(len(hazards)))[1][:, layout.root]
        return Limit(min(float(works), 1.0), min(float(fails), 1.0))

    def lindstrom_madden(self, confidence: float) -> Chance | None:
        """Return the classical bound of a series whose parts alone were tested, or else None."""
        if self._definition.tested_blocks:
            return None
        return lindstrom_madden(*self._problem(confidence, {}, None), confidence)

    def _problem(
        self, confidence: float, counts: Mapping[str, Counts], blocks: Sequence[BlockTests] | None
    ) -> tuple[Layout, Tests]:
        given = self._definition.block_tests if blocks is None else blocks
        tested = [tests for tests in given if tests.trials]
        key = confidence, *(tests.name for tests in tested)
        if key not in self._layouts:
            if reason := refusal(self._definition, confidence, tested):
                raise InputError(Fault(reason, ("method",)))
            self._layouts[key] = lay_out(self._definition, self._diagram, tested)
        sources = [counts.get(name, own) for name, own in self._counts.items()]
        sources += [PassFailTests(tests.trials, tests.failures) for tests in tested]
        tests = Tests(
            np.array([not isinstance(each, PassFailTests) for each in sources], np.bool_),
            np.array([each.extent for each in sources], np.float64),
            np.array([each.failures for each in sources], np.float64),
        )
        return reduced(self._layouts[key], tests)
