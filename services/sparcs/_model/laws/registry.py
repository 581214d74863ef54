"""Every kind of part that a model may have."""

from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.life import LognormalLife, Weibull
from sparcs._model.laws.proof_tested import ProofTested
from sparcs._model.laws.protocol import Law
from sparcs._model.laws.repairable import Repairable
from sparcs._model.laws.unquantified import Unquantified

# Where two laws claim an entry, the later one reads it. So a law that builds on another follows it.
LAWS: list[type[Law]] = [
    Unquantified,
    Demand,
    ConstantRate,
    Repairable,
    ProofTested,
    Weibull,
    LognormalLife,
]
