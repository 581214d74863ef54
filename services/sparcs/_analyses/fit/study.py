"""A fit as a study with no chunks."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sparcs._analyses.fit import laws
from sparcs._analyses.fit.request import FitRequest, PackedLives
from sparcs._analyses.fit.result import ComponentFit, FitProvenance, FitResult
from sparcs._analyses.study import ChunklessStudy
from sparcs._collector import collector_paused
from sparcs._errors import Coded
from sparcs._model.evidence.constant_rate_check import SIGNIFICANT, doubt, p_value
from sparcs._model.evidence.life_likelihood import Sample
from sparcs._model.faults import some_of
from sparcs._text.numbers import natural_order
from sparcs._version import __version__

# With fewer failures, likelihood-ratio limits hold noticeably less often than they claim.
_FEW_FAILURES = 10


class FitStudy(ChunklessStudy):
    @collector_paused()
    def answer(self, request: FitRequest) -> dict[str, Any]:
        observed, digest = request.observed(), hashlib.sha256()
        warnings = request.model.warnings if request.model else []
        warnings += (Coded(*note) for note in request.notes)
        components, unfitted = {}, dict[str, list[str]]()
        for name in sorted(observed, key=lambda each: (natural_order(each), each)):
            digest.update(f"{name!r}{observed[name].model_dump_json()}".encode())
            components[name], cause = _fit(observed[name], request.confidence)
            if cause:
                unfitted.setdefault(cause, []).append(name)
        for cause, names in unfitted.items():
            text = f"no Weibull or lognormal law is fitted to {some_of(names)}: {cause}"
            warnings.append(Coded("not_fitted", f"{text}. `sparcs run` can use a known shape"))
        return FitResult(
            name=request.title,
            confidence=request.confidence,
            components=components,
            warnings=[*warnings, *_of_names(components), *_doubts(components)],
            provenance=FitProvenance(version=__version__, lives_sha256=digest.hexdigest()),
        ).to_dict()


def _fit(observed: PackedLives, confidence: float) -> tuple[ComponentFit, str | None]:
    """Return the fits, and why some are missing."""
    sample = Sample.of((lower, upper or math.inf, count) for lower, upper, count in observed.spans)
    points, cause = laws.points_of(sample), None
    fits: dict[str, Any] = dict.fromkeys(("exponential", "weibull", "lognormal"))
    try:
        fits["exponential"] = laws.exponential_fit(sample, confidence)
        fits["weibull"] = laws.weibull_fit(sample, points, confidence)
        fits["lognormal"] = laws.lognormal_fit(sample, points, confidence)
    except ValueError as error:
        cause = str(error)
    made = {law: fit for law, fit in fits.items() if fit}
    heights = [made[law].log_likelihood for law in ("weibull", "exponential") if law in made]
    found = {
        "units": int(sample.count.sum()),
        "failures": int(sample.failures),
        "time_unit": observed.time_unit,
        "best": None if cause else min(made, key=lambda law: made[law].aic),
        "constant_rate_p_value": p_value(*heights) if len(heights) == 2 else None,
        "points": points,
    }
    return ComponentFit.model_validate(found | fits), cause


def _of_names(components: dict[str, ComponentFit]) -> Iterator[Coded]:
    """With no model to check them against, a slip in a name would split a part's lives."""
    spellings = defaultdict(list)
    for name in components:
        spellings[re.sub(r"[\W_]", "", name.casefold())].append(repr(name))
    if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
        yield Coded(
            "fitted_apart", f"names that are nearly alike are fitted apart: {some_of(alike)}"
        )
    if len(components) > 2 and all(fit.units == 1 for fit in components.values()):
        yield Coded(
            "fitted_apart",
            "each component has one life. If the names are those of single units, give "
            "--column serial=HEADING for their column",
        )


def _doubts(components: dict[str, ComponentFit]) -> Iterator[Coded]:
    for name, fit in components.items():
        p = fit.constant_rate_p_value
        if fit.weibull and p is not None and p < SIGNIFICANT:
            yield Coded("not_a_constant_rate", doubt(name, fit.weibull.shape, p))
    if few := [name for name, fit in components.items() if 0 < fit.failures < _FEW_FAILURES]:
        yield Coded(
            "few_failures",
            f"with fewer than {_FEW_FAILURES} failures of {some_of(few)}, the limits are only "
            "approximate, and the lives can hardly tell one law from another",
        )
