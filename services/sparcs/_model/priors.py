"""From a prior and test counts to a posterior."""

from sparcs._errors import Coded
from sparcs._model.definition import Evidence, PassFailTests, Prior, TimedTests
from sparcs._model.distributions import Beta, Constant, Gamma

# What each named prior adds to the failures, and to the successes or the missions.
_PASS_FAIL = {"uniform": (1, 1), "jeffreys": (0.5, 0.5), "classical": (1, 0), "fiducial": (1, 0)}
_TIMED = {"uniform": (1, 1), "jeffreys": (0.5, 0), "classical": (1, 0), "fiducial": (0, 0)}


def posterior(prior: Prior, evidence: Evidence) -> Beta | Gamma | Constant:
    """Return the belief about the failure probability, or about the rate per mission.

    Raises ValueError if the prior is of the wrong kind or the posterior is improper.
    """
    if isinstance(evidence, PassFailTests):
        return _after_trials(prior, evidence)
    return _after_time(prior, evidence)


def _after_trials(prior: Prior, tests: PassFailTests) -> Beta:
    if isinstance(prior, Gamma):
        raise ValueError("a gamma prior is for timed tests; pass/fail tests take a beta prior")
    a, b = (prior.a, prior.b) if isinstance(prior, Beta) else _PASS_FAIL[prior]
    successes = tests.trials - tests.failures
    if successes + b == 0:
        raise ValueError(_improper(prior, "no successes"))
    return Beta(float(tests.failures + a), float(successes + b))


def _after_time(prior: Prior, tests: TimedTests) -> Gamma | Constant:
    if isinstance(prior, Beta):
        raise ValueError("a beta prior is for pass/fail tests; timed tests take a gamma prior")
    shape, rate = (prior.shape, prior.rate) if isinstance(prior, Gamma) else _TIMED[prior]
    if tests.missions + rate == 0:
        raise ValueError(_improper(prior, "no time on test"))
    if tests.failures + shape == 0:
        return Constant(0.0)
    return Gamma(float(tests.failures + shape), float(tests.missions + rate))


def _improper(prior: Prior, lack: str) -> str:
    return Coded(
        "improper_posterior",
        f"with {lack}, the {prior} prior gives an improper posterior; choose another prior",
    )
