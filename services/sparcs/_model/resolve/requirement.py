"""Resolves the requirement and the confidence. Each form of requirement implies a reliability."""

import math
from collections.abc import Mapping
from typing import Any, cast

from sparcs._errors import Coded, KeyPath
from sparcs._model.definition import Requirement, Side
from sparcs._model.fields import complement
from sparcs._model.plant import Plant, frequency_of, per
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.life_requirement import on_b_life
from sparcs._text.numbers import quantity

_PATH = ("requirement",)
_FORMS = (
    "reliability",
    "unreliability",
    "availability",
    "unavailability",
    "mtbf",
    "b_life",
    "frequency",
)


def resolve_requirement(context: Context, plant: Plant | None) -> Requirement | None:
    with context.entry():
        if (entry := context.document.get("requirement")) is not None:
            form = context.one_of(entry, _FORMS, _PATH)
            confidence = _confidence(context, entry, _PATH)
            if confidence is not None and confidence < 0.5:
                context.warn(
                    f"a confidence of {confidence:g} lets a system pass that more likely than not "
                    f"misses the requirement; is {complement(confidence):g} meant?",
                    code="low_confidence",
                )
            if form == "frequency":
                return _on_frequency(plant or context.skip(), confidence)
            if "end_state" in entry:
                context.refuse((*_PATH, "end_state"), "goes with frequency, which is missing")
            if (form == "b_life") != ("at_least" in entry):
                context.refuse(_PATH, "b_life and at_least go together, as in 10 and 8000 h")
            if form == "b_life":
                return on_b_life(context, entry, confidence)
            if form == "mtbf":
                return _on_mtbf(context, entry[form], confidence)
            sides = float(entry[form]), complement(entry[form])
            form = form.replace("availability", "reliability")
            reliability, unreliability = sides if form == "reliability" else sides[::-1]
            return Requirement(reliability, unreliability, confidence, cast(Side, form))
    return None


def resolve_confidence(context: Context, requirement: Requirement | None) -> float | None:
    """Return the confidence of the bounds, if the model gives one."""
    required = requirement.confidence if requirement else None
    with context.entry():
        own = _confidence(context, context.document, ())
        if own and required and own != required:
            context.refuse(("confidence",), f"differs from the requirement's, {required:g}")
        if requirement and not required and context.document.get("method") == "confidence":
            cause = "needs a confidence under method: confidence, since a mean rests on the prior"
            context.refuse(_PATH, Coded("missing_key", cause))
        return own or required
    return None


def _confidence(context: Context, entry: Mapping[str, Any], path: KeyPath) -> float | None:
    confidence = float(entry["confidence"]) if "confidence" in entry else None
    if confidence == 1:
        context.refuse((*path, "confidence"), "is too close to 1")
    return confidence


def _on_frequency(plant: Plant, confidence: float | None) -> Requirement:
    """It implies a limit on the chance of an occurrence within one unit of time."""
    limit = plant.limit or 0.0
    subject = frequency_of(plant.watched, "frequency" if confidence else "mean frequency")
    words = f"{subject} is at most {quantity(limit)} {per(plant.unit)}"
    return Requirement(
        math.exp(-limit), -math.expm1(-limit), confidence, "unreliability", words=words
    )


def _on_mtbf(context: Context, given: float | str, confidence: float | None) -> Requirement:
    """The equivalent MTBF is mission_time / ln(1 / R), so a limit on it is one on R."""
    path = (*_PATH, "mtbf")
    mission, mtbf = context.mission(path), context.measured(given, "time", path)
    works, fails = math.exp(-mission / mtbf), -math.expm1(-mission / mtbf)
    if not (works and fails):
        context.refuse(path, f"is {mtbf / mission:.3g} missions, which is out of range")
    words = f"the equivalent MTBF is at least {mtbf:,.10g} {context.time_unit or ''}".strip()
    return Requirement(works, fails, confidence, "reliability", mtbf, words)
