"""What further tests would do to the belief about a design."""

from scipy import special

from sparcs._model.definition import Design
from sparcs._model.distributions import Beta, Constant, Gamma, UpdatedLognormal, Variable
from sparcs._model.evidence.protocol import Counts
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.protocol import Use
from sparcs._model.laws.repairable import Restored

# Past this many successes for each failure, the digammas would cancel, and are not needed.
_MANY = 1000


def can_be_tested(design: Design) -> bool:
    """Only counts take further evidence, and a rate believed to be zero has nothing to gain."""
    return isinstance(design.evidence, Counts) and not isinstance(design.belief, Constant)


def belief_of(design: Design) -> Beta | Gamma:
    """Return the belief, or for sharing out tests the gamma with its mean and deviation."""
    belief = design.belief
    if isinstance(belief, UpdatedLognormal):
        return Gamma((belief.mean / belief.sd) ** 2, belief.mean / belief.sd**2)
    assert isinstance(belief, Beta | Gamma)
    return belief


def after_tests(design: Design, amount: float, failures: int = 0) -> Design:
    """Return the design with its belief, but not its record, after these trials or missions."""
    if isinstance(design.belief, UpdatedLognormal):
        return design.believing(design.belief.after(amount, failures))
    belief = belief_of(design)
    if isinstance(belief, Beta):
        belief = Beta(belief.a + failures, belief.b + amount - failures)
    else:
        belief = Gamma(belief.shape + failures, belief.rate + amount)
    return design.believing(belief)


def perfect(design: Design) -> Design:
    never = Variable(design.name, Constant(0.0))
    return Design(design.name, ConstantRate(never) if design.law.ages else Demand(never))


def weight_of(design: Design) -> float:
    """Return m such that n more clean tests shrink the design's hazard by about m / (m + n)."""
    belief = belief_of(design)
    if isinstance(belief, Gamma):
        return belief.rate
    a, b = belief.a, belief.b
    if _rarely_fails(belief):
        return b + (a - 1) / 2
    return float(mean_hazard(design) / (special.zeta(2, b) - special.zeta(2, a + b)))


def mean_hazard(design: Design) -> float:
    """Return that of one trial or mission."""
    belief = belief_of(design)
    if isinstance(belief, Gamma):
        return belief.mean
    a, b = belief.a, belief.b
    if _rarely_fails(belief):
        return a / weight_of(design)
    return float(special.digamma(a + b) - special.digamma(b))


def chance_of_passing(design: Design, amount: float) -> float:
    law = design.law.failing if isinstance(design.law, Restored) else design.law
    return law.mean_chance(Use(amount)).works


def _rarely_fails(belief: Beta) -> bool:
    return belief.b > _MANY * max(belief.a, 1)
