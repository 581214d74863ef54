"""Resolves a prior, and says what kind of counts one that stands alone is waiting for."""

from collections.abc import Mapping
from typing import Any, cast

from sparcs._errors import KeyPath
from sparcs._model.distributions import Beta, Gamma, Lognormal, LognormalPrior, NamedPrior, Prior
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.variables import dimension_of, distribution_of

# Any other key of an entry that has no counts is one of a timed unit.
_KEYS_OF_ANY_UNIT = frozenset({"description", "prior", "demands", "test_cost", "evidence_since"})


def resolve_prior(context: Context, given: Any, path: KeyPath) -> Prior:
    if isinstance(given, str):
        return cast(NamedPrior, given)
    family = context.one_of(given, ("beta", "gamma", "lognormal"), path)
    if family == "beta":
        return Beta(float(given["beta"]["a"]), float(given["beta"]["b"]))
    if family == "lognormal":
        return _lognormal(context, given, path)
    path = (*path, "gamma", "rate")
    time = context.measured(given["gamma"]["rate"], "time", path)
    return Gamma(float(given["gamma"]["shape"]), time / context.mission(path))


def _lognormal(context: Context, given: Mapping[str, Any], path: KeyPath) -> LognormalPrior:
    is_rate = dimension_of(given) != "number"
    written = distribution_of(context, given, "rate" if is_rate else "number", path)
    if not isinstance(written, Lognormal):
        context.refuse((*path, "lognormal", "error_factor"), "must be above 1 in a prior")
    mission = context.mission(path) if is_rate else context.mission_time or 1.0
    return LognormalPrior(written, mission, is_rate)


def no_counts_yet(context: Context, name: str, keys: Mapping[str, Any]) -> dict[str, int]:
    """Return empty counts of the kind that the entry's own prior is for."""
    prior = keys["prior"]
    is_timed = (
        "gamma" in prior or dimension_of(prior) != "number" or keys.keys() - _KEYS_OF_ANY_UNIT
    )
    if not is_timed and "lognormal" in prior and context.mission_time and "demands" not in keys:
        context.warn(
            "a lognormal prior with no unit and no counts is taken as a chance per demand; for a "
            "rate, write its unit, as in 1e-5 /hour: {names}",
            name,
            code="prior_per_demand",
        )
    return {"missions" if is_timed else "trials": 0, "failures": 0}
