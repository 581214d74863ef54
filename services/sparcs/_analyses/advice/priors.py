"""The bound under each of the named priors."""

from sparcs._analyses.advice.assessor import Assessor, standing_of
from sparcs._analyses.estimation.estimates import Document
from sparcs._errors import Coded, InputError
from sparcs._model.distributions import NamedPrior
from sparcs._model.model import Model, definition_of

PRIORS: tuple[NamedPrior, ...] = ("uniform", "jeffreys", "classical")


def under_priors(assessor: Assessor, today: Document) -> tuple[Document, list[str]]:
    """Return the advice's fields on priors, and warnings."""
    found: dict[str, Document | None] = dict.fromkeys(PRIORS)
    warnings: list[str] = []
    for prior in PRIORS:
        try:
            variant = Model(assessor.model, prior=prior)
        except InputError as error:
            text = f"there is no bound under the {prior} prior: {error.faults[0]}"
            warnings.append(Coded("no_bound_under_prior", text))
            continue
        is_same = definition_of(variant).designs == assessor.definition.designs
        found[prior] = standing_of(today if is_same else assessor.assess(variant, assessor.trials))
    verdicts = [each["requirement"] for each in (today, *found.values()) if each]
    fields = {
        "priors": {name: each and each["bound"]["reliability"] for name, each in found.items()},
        "by_prior": found,
        "verdict_turns_on_prior": {True, False} <= {each["met"] for each in verdicts if each},
    }
    return fields, warnings
