"""The bound under each of the named priors."""

from collections.abc import Mapping

from sparcs._analyses.advice.assessor import Assessor, standing_of
from sparcs._analyses.estimation.estimates import Document
from sparcs._errors import Coded, InputError, LimitError
from sparcs._model.distributions import NamedPrior
from sparcs._model.model import Model, definition_of

PRIORS: tuple[NamedPrior, ...] = ("uniform", "jeffreys", "classical")


def under_prior(
    assessor: Assessor, today: Document, prior: NamedPrior
) -> tuple[Document | None, list[str]]:
    """Return the standing under one prior, or None and a warning."""
    is_bayesian = assessor.definition.method == "bayesian"
    try:
        variant = Model(assessor.model, prior=prior, method="bayesian")
        is_same = is_bayesian and definition_of(variant).designs == assessor.definition.designs
        numbers = today if is_same else assessor.assess(variant, assessor.trials)
    except (InputError, LimitError) as error:
        cause = error.faults[0] if isinstance(error, InputError) else error
        text = f"there is no bound under the {prior} prior: {cause}"
        return None, [Coded("no_bound_under_prior", text)]
    return standing_of(numbers), []


def prior_fields(own: Document | None, found: Mapping[NamedPrior, Document | None]) -> Document:
    """Return the advice's fields on priors. `own` has the numbers under the model's own, if any."""
    verdicts = [each["requirement"] for each in (own, *found.values()) if each]
    return {
        "priors": {name: each and each["bound"]["reliability"] for name, each in found.items()},
        "by_prior": dict(found),
        "verdict_turns_on_prior": {True, False} <= {each["met"] for each in verdicts if each},
    }
