"""Survival in closed form, with enough digits to outlast its cancellation."""

import mpmath

DIGITS = 700


def staged_chances(rates, time):
    """Return (S, F) of exponential stages in turn. Equal rates are parted by a hair."""
    with mpmath.workdps(DIGITS):
        parted = [mpmath.mpf(r) * (1 + i * mpmath.mpf(10) ** -40) for i, r in enumerate(rates)]
        survival = mpmath.fsum(
            mpmath.exp(-rate * time)
            * mpmath.fprod(other / (other - rate) for other in parted if other is not rate)
            for rate in parted
        )
        return survival, 1 - survival


def standby_chances(exposures, switch_fails):
    """Return (works, fails): the block lives through the stages that the switch lets start."""
    with mpmath.workdps(DIGITS):
        fails, works = mpmath.mpf(switch_fails), 0
        for count in range(1, len(exposures) + 1):
            chance = (1 - fails) ** (count - 1) * (fails if count < len(exposures) else 1)
            started = exposures[:count]
            works += chance * (1 if 0 in started else staged_chances(started, 1)[0])
        return float(works), float(1 - works)


def mixed_chances(branches, time):
    """Return (S, F) of a life that is each list of stages with the chance paired with it."""
    with mpmath.workdps(DIGITS):
        total = mpmath.fsum(weight for weight, _ in branches)
        survival = mpmath.fsum(w * staged_chances(rates, time)[0] for w, rates in branches) / total
        return float(survival), float(1 - survival)
