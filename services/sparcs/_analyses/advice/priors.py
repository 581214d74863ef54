"""The bound under each of the named priors."""

from sparcs._analyses.advice.assessor import Assessor, standing_of
from sparcs._analyses.estimation.estimates import Document
from sparcs._errors import Coded, InputError, LimitError
from sparcs._model.distributions import NamedPrior
from sparcs._model.model import Model, definition_of

PRIORS: tuple[NamedPrior, ...] = ("uniform", "jeffreys", "classical")


def under_priors(assessor: Assessor, today: Document) -> tuple[Document, list[str]]:
    """Return the advice's fields on priors, and warnings."""
    found: dict[str, Document | None] = dict.fromkeys(PRIORS)
    warnings: list[str] = []
    is_bayesian = assessor.definition.method == "bayesian"
    for prior in PRIORS:
        try:
            variant = Model(assessor.model, prior=prior, method="bayesian")
            is_same = is_bayesian and definition_of(variant).designs == assessor.definition.designs
            numbers = today if is_same else assessor.assess(variant, assessor.trials)
        except (InputError, LimitError) as error:
            cause = error.faults[0] if isinstance(error, InputError) else error
            text = f"there is no bound under the {prior} prior: {cause}"
            warnings.append(Coded("no_bound_under_prior", text))
            continue
        found[prior] = standing_of(numbers)
    standings = [today if is_bayesian else None, *found.values()]
    verdicts = [each["requirement"] for each in standings if each]
    fields = {
        "priors": {name: each and each["bound"]["reliability"] for name, each in found.items()},
        "by_prior": found,
        "verdict_turns_on_prior": {True, False} <= {each["met"] for each in verdicts if each},
    }
    return fields, warnings
