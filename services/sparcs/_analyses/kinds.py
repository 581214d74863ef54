"""The kinds of request, study and result. A new kind of job is a row here, and no queue code.

Classes are named as text and loaded on demand, since studies pull in Numba and SciPy.
"""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from sparcs._analyses.request import Request
from sparcs._analyses.result import AS_STORED, Result
from sparcs._analyses.study import Study
from sparcs._errors import Fault, InputError

REQUEST_KINDS = {
    "run": "sparcs._analyses.assessment.request:RunRequest",
    "exact": "sparcs._analyses.exact.request:ExactRequest",
    "curve": "sparcs._analyses.curve.request:CurveRequest",
    "survival": "sparcs._analyses.survival.request:SurvivalRequest",
    "advise": "sparcs._analyses.advice.request:AdviseRequest",
    "compare": "sparcs._analyses.comparison.request:CompareRequest",
    "fit": "sparcs._analyses.fit.request:FitRequest",
}

STUDY_KINDS = {
    "run": "sparcs._analyses.assessment.study:AssessmentStudy",
    "plant": "sparcs._analyses.assessment.plant_study:PlantStudy",
    "responsive": "sparcs._analyses.responsive.study:ResponsiveStudy",
    "exact": "sparcs._analyses.exact.study:ExactStudy",
    "curve": "sparcs._analyses.curve.study:CurveStudy",
    "survival": "sparcs._analyses.survival.study:SurvivalStudy",
    "advise": "sparcs._analyses.advice.study:AdviceStudy",
    "compare": "sparcs._analyses.comparison.study:ComparisonStudy",
    "fit": "sparcs._analyses.fit.study:FitStudy",
}

RESULT_KINDS = {
    "run": "sparcs._analyses.assessment.result:Assessment",
    "responsive": "sparcs._analyses.responsive.result:ResponsiveResult",
    "exact": "sparcs._analyses.exact.result:ExactResult",
    "sets": "sparcs._analyses.exact.result:SetsResult",
    "curve": "sparcs._analyses.curve.result:Curve",
    "survival": "sparcs._analyses.survival.result:SurvivalResult",
    "advise": "sparcs._analyses.advice.result:Advice",
    "compare": "sparcs._analyses.comparison.result:Comparison",
    "fit": "sparcs._analyses.fit.result:FitResult",
}


def request_class(kind: object) -> type[Request]:
    if not isinstance(kind, str) or kind not in REQUEST_KINDS:
        cause = f"must be one of {', '.join(REQUEST_KINDS)}, got {kind!r}"
        raise InputError(Fault(cause, ("kind",)))
    found: type[Request] = resolve_name(REQUEST_KINDS[kind])
    return found


def parse_request(body: Mapping[str, Any]) -> Request:
    """Check a job's JSON body, or raise InputError with every fault."""
    return request_class(body.get("kind", "run")).checked(body)


def study_of(kind: str) -> Study:
    study: Study = resolve_name(STUDY_KINDS[kind])()
    return study


def parse_result(document: Mapping[str, Any]) -> Result:
    """Turn a result document into the object of its kind."""
    found: type[Result] = resolve_name(RESULT_KINDS[document["kind"]])
    return found.model_validate(document, context=AS_STORED)
