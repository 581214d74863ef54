"""The drivers: each variable's share of the variance, and of the mean unreliability."""

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.averaged_effects import AveragedEffects
from sparcs._analyses.advice.sobol import Effects
from sparcs._analyses.estimation.estimates import Document
from sparcs._errors import Coded

_ROUGH = Coded(
    "rough_shares",
    "the shares of the variance are rough, and may be too large: rare trials in which several "
    "components are poor carry much of it",
)


def find_drivers(assessor: Assessor) -> tuple[Document, list[str]]:
    """Return the advice's fields on drivers, and warnings."""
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
