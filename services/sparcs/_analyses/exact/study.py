"""The exact analysis: one step, with no trials."""

from typing import Any

from sparcs._analyses.exact.caveats import caveats, credit_notes
from sparcs._analyses.exact.formula_record import FormulaRecord, formula_records
from sparcs._analyses.exact.module_shares import module_shares
from sparcs._analyses.exact.plant import plant_fields, top_fields
from sparcs._analyses.exact.ranking import ranked_importance
from sparcs._analyses.exact.request import ExactRequest
from sparcs._analyses.exact.result import (
    ExactResult,
    MinimalSets,
    ModuleValue,
    Provenance,
    SetsResult,
)
from sparcs._analyses.exact.sets_alone import with_equal_chances, without_chances
from sparcs._analyses.overview.build import overview_of, phases_of
from sparcs._analyses.overview.operation import has_proof_tests, operation_of, safety_of
from sparcs._analyses.plant.solution import system_alone
from sparcs._analyses.study import ChunklessStudy
from sparcs._errors import Coded, LimitError
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition
from sparcs._model.model import definition_of
from sparcs._model.series_credit import settled
from sparcs._structure.budget import limits_of
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.evaluation import Evaluation, at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._version import __version__

_SMALL_RISK = 1e-3
_MEANING_WITH_NEGATION = {
    "cuts": "a cut set is a least set whose failure fails the system while all else works",
    "paths": "a path set is a least set that works the system while all else has failed",
}


class ExactStudy(ChunklessStudy):
    def answer(self, request: ExactRequest) -> dict[str, Any]:
        # A diagram that just fits in memory may leave no room for its values.
        with limits_of("the system"):
            if definition_of(request.model).unquantified:
                return _sets_alone(request).to_dict()
            if request.bracket:
                # This loads Numba.
                from sparcs._analyses.exact.bracketed import bracketed

                model = request.model
                return bracketed(model, settled(definition_of(model)), request.bracket).to_dict()
            return self._document(request)

    def _document(self, request: ExactRequest) -> dict[str, Any]:
        whole, warnings = settled(definition_of(request.model)), request.model.warnings
        fields = top_fields(whole)
        if whole.plant:
            fields |= plant_fields(request, whole, warnings)
        if whole.has_system:
            # What was asked of an end state is not asked of the system too.
            unasked = {"importance": False, "cuts": False} if request.is_of_plant else {}
            fields |= self._of_system(
                request.model_copy(update=unasked), system_alone(whole), warnings
            )
        return ExactResult(
            name=whole.name,
            warnings=list(dict.fromkeys(warnings)),
            measure=whole.measure,
            provenance=Provenance(version=__version__, model_sha256=request.model.sha256),
            **fields,
        ).to_dict()

    def _of_system(
        self, request: ExactRequest, definition: Definition, warnings: list[str]
    ) -> dict[str, Any]:
        diagram = compile_structure(definition, for_sampling=False)
        evaluation = at_means(diagram)
        works, fails = evaluation[diagram.root]
        warnings += caveats(definition, diagram.events)
        warnings += credit_notes(definition_of(request.model))
        asked: dict[str, Any] = {}
        formulas: dict[str, FormulaRecord] = {}
        shares: dict[str, float] = {}
        if request.formula:
            asked["formula"], formulas = formula_records(definition, request.formula, request.trace)
        if request.importance:
            asked["importance"] = ranked_importance(definition, diagram, fails)
            shares = module_shares(definition, diagram, fails)
            if fails == 0:
                warnings.append(
                    Coded("no_ratios", "the unreliability is 0, so importance has no ratios")
                )
        for key in ("cuts", "paths"):
            if getattr(request, key):
                asked[key] = _sets(key, request, definition, diagram, evaluation, warnings)
        if definition.phases:
            asked["phases"] = phases_of(definition, diagram, evaluation)
        if diagram.is_averaged:
            asked |= dict(operation_of(definition, diagram, fails), time_unit=definition.time_unit)
            asked["safety"] = safety_of(fails) if has_proof_tests(definition) else None
        side = "unreliability" if 0 < fails < _SMALL_RISK else "reliability"
        return dict(
            reliability=works,
            unreliability=fails,
            lead_with=definition.stated_side or side,
            modules={
                name: _module(evaluation[value], formulas.get(name), shares.get(name))
                for name, value in diagram.modules.items()
            },
            overview=overview_of(definition, diagram, evaluation),
            **asked,
        )


def _sets_alone(request: ExactRequest) -> SetsResult:
    definition = with_equal_chances(definition_of(request.model))
    diagram, warnings = compile_structure(definition, for_sampling=False), request.model.warnings
    asked: dict[str, Any] = {
        key: without_chances(_sets(key, request, definition, diagram, at_means(diagram), warnings))
        for key in ("cuts", "paths")
        if getattr(request, key)
    }
    return SetsResult(
        name=definition.name,
        warnings=warnings,
        reliability=None,
        unreliability=None,
        provenance=Provenance(version=__version__, model_sha256=request.model.sha256),
        **asked,
    )


def _module(chance: Chance, formula: FormulaRecord | None, share: float | None) -> ModuleValue:
    asked: dict[str, Any] = {"formula": formula} if formula else {}
    asked |= {} if share is None else {"share": share}
    return ModuleValue(reliability=chance.works, unreliability=chance.fails, **asked)


def _sets(
    key: str,
    request: ExactRequest,
    definition: Definition,
    diagram: Diagram,
    evaluation: Evaluation,
    warnings: list[str],
) -> MinimalSets | None:
    """Sets that pass a limit cost a warning, and not the probability."""
    # This loads OxiDD, which a plain value may not need.
    from sparcs._analyses.exact.listing import minimal_sets

    is_monotone = not definition.has_negation
    if not is_monotone:
        warnings.append(
            Coded("negation", f"the model has `not` blocks, so {_MEANING_WITH_NEGATION[key]}")
        )
    try:
        return minimal_sets(
            diagram, evaluation, cuts=key == "cuts", is_monotone=is_monotone, most=request.max_sets
        )
    except LimitError as error:
        warnings.append(Coded("over_limit", str(error)))
        return None
