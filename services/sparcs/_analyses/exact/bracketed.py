"""Guaranteed bounds in place of the exact value, for a structure that is too large."""

from collections.abc import Iterator

from sparcs._analyses.estimation.options import Tolerance
from sparcs._analyses.exact.caveats import caveats
from sparcs._analyses.exact.result import Bracket, ExactResult, Provenance
from sparcs._analyses.overview.records import Overview
from sparcs._errors import Coded
from sparcs._model.definition import Definition
from sparcs._model.model import Model
from sparcs._structure.bracket.narrowing import Bounds, bounds_of
from sparcs._structure.budget import Budget
from sparcs._structure.logic.lowering import Lowering
from sparcs._version import __version__


def bracketed(model: Model, definition: Definition, asked: float | str) -> ExactResult:
    lowered, width = Lowering(definition), Tolerance.read(asked).size
    found = bounds_of(lowered, width, Budget.from_settings())
    return ExactResult(
        name=definition.name,
        measure=definition.measure,
        warnings=[*model.warnings, *caveats(definition, lowered.events), *_too_wide(found, width)],
        reliability=found.worst.works,
        unreliability=found.worst.fails,
        lead_with="unreliability",
        bracket=Bracket(
            lower=found.best.fails, upper=found.worst.fails, reached=found.is_within(width)
        ),
        modules={},
        overview=Overview(modules={}, contributors=[], omitted_contributors=0),
        provenance=Provenance(version=__version__, model_sha256=model.sha256),
    )


def _too_wide(found: Bounds, width: float) -> Iterator[str]:
    if not found.is_within(width):
        yield Coded(
            "over_limit",
            f"the bracket holds, but is wider than the {100 * width:g}% asked for: "
            f"narrowing stopped at {found.limit or 'the limit of rounding'}",
        )
