"""Asks single lives whether their failure rate is constant."""

import math

from sparcs._errors import Coded
from sparcs._model.evidence.life_likelihood import Sample, maximum

SIGNIFICANT = 0.05
# Weaker evidence is still worth a warning if it would make the mission this much riskier.
_SUGGESTIVE, _RISKIER = 0.1, 2


def p_value(weibull: float, exponential: float) -> float:
    """Return that of the likelihood-ratio test, from the two log-likelihoods."""
    return math.erfc(math.sqrt(max(weibull - exponential, 0)))


def doubt(name: str, shape: float, p: float) -> str:
    verb = "show" if p < SIGNIFICANT else "suggest"
    trend = "rises with age" if shape > 1 else "falls with age"
    chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    return (
        f"the lives of {name} {verb} that a constant failure rate is wrong: it {trend} "
        f"(Weibull shape {shape:.3g}, {chance})"
    )


def warning_for(name: str, sample: Sample, mission: float) -> Coded | None:
    """Warn if lives that were taken as time on test speak against that."""
    try:
        weibull, constant = maximum("weibull", sample), maximum("weibull", sample, 1.0)
    except ValueError:
        return None
    p = p_value(weibull.log_likelihood, constant.log_likelihood)
    hazards = (min((math.log(mission) - fit.mu) / fit.sigma, 9) for fit in (weibull, constant))
    risk, assumed = (-math.expm1(-math.exp(each)) for each in hazards)
    if p >= SIGNIFICANT and (p >= _SUGGESTIVE or risk < _RISKIER * assumed):
        return None
    return Coded(
        "not_a_constant_rate",
        f"{doubt(name, 1 / weibull.sigma, p)}. A new unit's most likely unreliability over the "
        f"mission is then {risk:.2g}, and not {assumed:.2g}. Give it `life: weibull`",
    )
