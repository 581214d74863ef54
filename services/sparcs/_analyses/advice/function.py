"""`sparcs.advise`."""

from sparcs._analyses.advice.request import AdviseRequest
from sparcs._analyses.advice.result import Advice
from sparcs._analyses.runner import run_request
from sparcs._model.model import Model


def advise(
    model: Model,
    *,
    budget: float | None = None,
    trials: float | None = None,
    seed: int = 0,
    allow_failures: int = 0,
) -> Advice:
    """Return what drives the uncertainty, what to test next, and the bound under other priors.

    Args:
        model: With a requirement, the advice has a cheap plan of tests that meets it.
        budget: Plan instead for the best bound that this much `test_cost` buys.
        trials: For each assessment. Default 1,000,000, or fewer for a large model.
        seed: One seed gives one result.
        allow_failures: Plan so that the tests may have this many failures, wherever they fall.

    Raises:
        InputError: An argument is wrong.
        LimitError: The structure is too hard to compile.

    Example:
        >>> pump = sparcs.Model(system="pump", components={"pump": {"trials": 240, "failures": 2}})
        >>> wanted = sparcs.Model(pump, requirement={"reliability": 0.985, "confidence": 0.9})
        >>> advice = sparcs.advise(wanted, trials=100_000)
        >>> advice.plan.outcome, [test.component for test in advice.tests]
        ('meets', ['pump'])
    """
    asked = {"model": model, "budget": budget, "trials": trials, "seed": seed}
    asked["allow_failures"] = allow_failures
    return Advice.model_validate(run_request(AdviseRequest.checked(asked)))
