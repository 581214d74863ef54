"""MEF's built-in laws of unavailability, for constant arguments."""

import math

# The chances that a part is working, failed unnoticed, and under repair.
State = tuple[float, float, float]
# For each of those three, the state that it leads to.
Transition = tuple[State, State, State]

_STAY: Transition = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


def _fails(rate: float, time: float) -> float:
    return -math.expm1(-rate * time)


def check_ranges(numbers: list[float], chances: list[float]) -> None:
    if min(numbers) < 0:
        raise ValueError("no rate or time may be negative")
    if not all(0 <= chance <= 1 for chance in chances):
        raise ValueError("its probabilities must be between 0 and 1")


def repairable(at_start: float, rate: float, repair_rate: float, time: float) -> float:
    """`GLM`: a part that may fail on demand, then fails and is repaired at constant rates."""
    check_ranges([rate, repair_rate, time], [at_start])
    both = rate + repair_rate
    settled = rate / both if both else 0.0
    return at_start * math.exp(-both * time) + settled * _fails(both, time)


def weibull(scale: float, shape: float, start: float, time: float) -> float:
    check_ranges([start, time], [])
    if scale <= 0 or shape <= 0:
        raise ValueError("its scale and shape must be above 0")
    return _fails(1, math.pow(max(time - start, 0) / scale, shape))


def time_since_test(interval: float, first_test: float, time: float) -> float:
    """At the very moment of a test, the part has not been renewed yet."""
    _check_schedule(interval, first_test, time)
    return time if time <= first_test else math.fmod(time - first_test, interval) or interval


def periodic_with_repair(
    rate: float, repair_rate: float, interval: float, first_test: float, time: float
) -> float:
    """`periodic-test` with five arguments: tests take no time and miss nothing."""
    return periodic_in_full(rate, 0, repair_rate, interval, first_test, 0, 0, 1, 1, 0, time)


def periodic_in_full(
    rate: float,
    rate_on_test: float,
    repair_rate: float,
    interval: float,
    first_test: float,
    broken_by_test: float,
    duration: float,
    available_on_test: float,
    detected: float,
    broken_by_repair: float,
    time: float,
) -> float:
    """`periodic-test` with eleven arguments, as a Markov chain over the test intervals."""
    _check_schedule(interval, first_test, time)
    chances = [broken_by_test, detected, broken_by_repair]
    check_ranges([rate, rate_on_test, repair_rate, duration], chances)
    if duration > interval:
        raise ValueError("a test cannot last longer than the time between tests")
    if time <= first_test:
        return _fails(rate, time)

    def in_service(span: float) -> Transition:
        running = (math.exp(-rate * span), _fails(rate, span), 0.0)
        return running, _STAY[1], _after_repair(rate, repair_rate, broken_by_repair, span)

    def on_test(span: float) -> Transition:
        lost = broken_by_test + (1 - broken_by_test) * _fails(rate_on_test, span)
        running = (1 - lost, lost * (1 - detected), lost * detected)
        return running, (0.0, 1 - detected, detected), in_service(span)[2]

    periods, rest = divmod(time - first_test, interval)
    period = _then(on_test(duration), in_service(interval - duration))
    state = _after(in_service(first_test)[0], _repeated(period, int(periods)))
    if rest > duration:
        state = _after(state, _then(on_test(duration), in_service(rest - duration)))
    elif available_on_test:
        state = _after(state, on_test(rest))
    else:
        return 1 - state[2] * on_test(rest)[2][0]
    return min(state[1] + state[2], 1.0)


def _check_schedule(interval: float, first_test: float, time: float) -> None:
    check_ranges([first_test, time], [])
    if interval <= 0:
        raise ValueError("the time between tests must be above 0")


def _after_repair(rate: float, repair_rate: float, broken: float, span: float) -> State:
    """Where a part under repair stands `span` later."""
    gap = abs(repair_rate - rate)
    overlap = _fails(gap, span) / gap if gap else span
    working = (1 - broken) * repair_rate * math.exp(-min(rate, repair_rate) * span) * overlap
    return working, max(_fails(repair_rate, span) - working, 0.0), math.exp(-repair_rate * span)


def _after(state: State, step: Transition) -> State:
    working, failed, in_repair = (
        math.fsum(chance * row[column] for chance, row in zip(state, step, strict=True))
        for column in range(3)
    )
    return working, failed, in_repair


def _then(first: Transition, second: Transition) -> Transition:
    return _after(first[0], second), _after(first[1], second), _after(first[2], second)


def _repeated(step: Transition, times: int) -> Transition:
    if times > 10**7:
        raise ValueError("the mission holds more than ten million tests")
    result = _STAY
    while times:
        if times % 2:
            result = _then(result, step)
        step, times = _then(step, step), times // 2
    return result
