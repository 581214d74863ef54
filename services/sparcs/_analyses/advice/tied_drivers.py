"""The drivers, where tests of whole blocks have tied the variables together."""

from collections import Counter

import numpy as np

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.estimation.estimates import Document

_BINS = 32


def tied_drivers(assessor: Assessor) -> list[Document]:
    """A share is the correlation ratio: the variance of the system's mean, given the variable."""
    definition = assessor.definition
    uses = Counter(variable for variable in definition.variables if not variable.is_fixed)
    risks, rows = assessor.draws_of([], list(uses))
    centred = (risks - risks.mean()) / (risks.std() or 1)
    noise = (_BINS - 1) / len(risks)
    drivers = []
    for (variable, units), values in zip(uses.items(), rows, strict=True):
        means = centred[np.argsort(values, kind="stable")].reshape(_BINS, -1).mean(axis=1)
        share = max((float(np.square(means).mean()) - noise) / (1 - noise), 0.0)
        drivers.append(
            {
                "component": variable.name,
                "share": share,
                "unreliability_share": None,
                "units": units,
            }
        )
    return drivers
