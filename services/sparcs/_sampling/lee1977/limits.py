"""What the 1977 generators can assess. This loads without Numba, so a request can ask."""

from sparcs._errors import Fault
from sparcs._model.definition import Definition
from sparcs._model.distributions import Beta, Distribution, Gamma, LognormalPrior
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.refusal import require_laws

PERIOD = 2**29
# The state starts at 2 * seed + 1 modulo 2^31, so larger seeds would repeat smaller ones.
SEEDS = 2**30


def uniforms_per_draw(distribution: Distribution) -> float:
    """Return a little more than the mean number of uniforms that one draw uses."""
    match distribution:
        case Gamma(shape):
            return _uniforms_per_gamma(shape)
        case Beta(1, 1):
            return 1.0
        case Beta(a, b) if max(a, b) <= 1 or min(a, b) >= 2:
            return 4.1
        case Beta(a, b):
            return _uniforms_per_gamma(a) + _uniforms_per_gamma(b)
        case _:
            return 0.0


def _uniforms_per_gamma(shape: float) -> float:
    if shape <= 1 / 3:
        return _uniforms_per_gamma(shape + 1) + 1
    return 4.5 if shape >= 1 else 6.0 if shape >= 0.5 else 12.0


def most_trials(definition: Definition) -> int:
    """Return how many trials fit in the period of RANF."""
    designs = definition.designs.values()
    uniforms = sum(uniforms_per_draw(design.belief) for design in designs)
    return int(PERIOD / max(uniforms, 1.0))


def faults(definition: Definition, trials: int, seed: int) -> list[Fault]:
    """Return each reason why the 1977 generators cannot make this run."""
    require_laws("lee1977", (Demand, ConstantRate), definition.units.values(), ("generator",))
    found = [
        Fault(f"lee1977 assesses test counts and fixed values only, but {what}", ("generator",))
        for what in _beyond_counts(definition)
    ]
    if seed >= SEEDS:
        found.append(Fault(f"lee1977 takes a seed below {SEEDS:,}, got {seed:,}", ("seed",)))
    if trials > (most := most_trials(definition)):
        cause = (
            f"{trials:,} draws would outlast the period of RANF, 2^29 numbers; "
            f"lee1977 allows this model {most:,} draws at most"
        )
        found.append(Fault(cause, ("trials",)))
    return found


def _beyond_counts(definition: Definition) -> list[str]:
    found = [
        f"{name} is given as a distribution"
        for name, design in definition.designs.items()
        if design.evidence is None and not design.law.is_fixed
    ]
    found += [
        f"{name} has a lognormal prior"
        for name, design in definition.designs.items()
        if isinstance(design.prior, LognormalPrior)
    ]
    found += [f"{group.name} is a common cause" for group in definition.common_causes]
    if definition.life_requirement:
        found.append("the requirement is at another time than the mission's")
    if definition.measure == "availability":
        found.append("the model measures availability")
    if definition.phases:
        found.append("the model has phases")
    if definition.standbys:
        found.append("the model has a standby block")
    return found
