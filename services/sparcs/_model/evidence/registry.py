"""Every kind of evidence that records may bring. `docs/architecture.md` has the recipe."""

from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import Evidence
from sparcs._model.evidence.repairs import Repairs
from sparcs._model.evidence.time_on_test import TimedTests

Kind = type[Evidence]

KINDS: list[Kind] = [
    PassFailTests,
    TimedTests,
    Lives,
    Repairs,
]


def kind_of(form: str) -> Kind:
    return next(kind for kind in KINDS if form in kind.forms)
