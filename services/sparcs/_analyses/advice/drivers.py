"""The drivers: each variable's share of the variance, and of the mean unreliability."""

from copy import copy

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.averaged_effects import AveragedEffects
from sparcs._analyses.advice.sobol import Effects
from sparcs._analyses.advice.tied_drivers import tied_drivers
from sparcs._analyses.estimation.estimates import Document
from sparcs._errors import Coded
from sparcs._model.series_credit import settled
from sparcs._structure.diagram.redesign import with_designs

_ROUGH = Coded(
    "rough_shares",
    "the shares of the variance are rough, and may be too large: rare draws in which several "
    "components are poor carry much of it",
)
_TIED = Coded(
    "rough_shares",
    "tests of a whole block tie its parts together, so their shares of the variance are rough and "
    "need not add up to 1, and they have no shares of the unreliability",
)


def find_drivers(assessor: Assessor) -> tuple[Document, list[str]]:
    """Return the advice's fields on drivers, and warnings."""
    if assessor.is_tied:
        found = sorted(tied_drivers(assessor), key=_rank)
        rest = max(1 - sum(driver["share"] for driver in found), 0.0)
        return {"drivers": found, "interactions": rest}, [_TIED]
    if assessor.definition.tested_blocks:
        assessor = copy(assessor)
        assessor.definition = settled(assessor.definition)
        assessor.diagram = with_designs(assessor.diagram, assessor.definition.designs)
    effects = (AveragedEffects if assessor.diagram.is_averaged else Effects)(assessor)
    explained = sum(effects.variances.values())
    rest, is_rough = effects.remainder(explained)
    total = explained + rest
    drivers = [
        {
            "component": name,
            "share": variance / total if total else 0.0,
            "unreliability_share": effects.risk_shares[name],
            "units": effects.unit_count(name),
        }
        for name, variance in effects.variances.items()
    ]
    # Rounded, equal parts tie, and so stand in order of name.
    drivers.sort(key=_rank)
    fields = {"drivers": drivers, "interactions": rest / total if total else 0.0}
    return fields, [_ROUGH] if is_rough else []


def _rank(driver: Document) -> tuple[float, float, str]:
    shares = driver["share"], driver["unreliability_share"] or 0.0
    first, second = (-float(f"{share:.9g}") for share in shares)
    return first, second, driver["component"]
