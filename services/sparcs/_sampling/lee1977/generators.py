"""The generators of Lee (1977), mended: a cross-check that shares nothing with the main path.

Each function draws from `state`, in the order of Lee's program, on which test vectors depend.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sparcs._native.jit import inner, kernel

# The shuffle table, then the three congruential generators, then how many numbers were drawn.
State = NDArray[np.int64]
_K, _L, _M, USED = 128, 129, 130, 131
_K_TIMES, _L_TIMES, _M_TIMES = 282629, 34821, 65541
_MODULUS = 2**31
_UNSEEDED = 7654321
_ENVELOPE = 1.1


def start_state(seed: int | None = None) -> State:
    first = _UNSEEDED if seed is None else abs(2 * seed + 1) % _MODULUS
    table = [first * pow(_K_TIMES, step, _MODULUS) % _MODULUS for step in range(1, _K + 1)]
    return np.array([*table, table[-1], first, first, 0], np.int64)


@kernel
def ranf(state: State) -> float:
    """Return a uniform on (0, 1), with 30 random bits and a period of 2^29."""
    state[_L] = state[_L] * _L_TIMES & (_MODULUS - 1)
    state[_M] = state[_M] * _M_TIMES & (_MODULUS - 1)
    state[_K] = state[_K] * _K_TIMES & (_MODULUS - 1)
    slot = state[_L] >> 24
    total: int = (state[slot] + state[_L] + state[_M]) & (2 * _MODULUS - 1)
    state[slot] = state[_K]
    state[USED] += 1
    return min(total, 2 * _MODULUS - total) / _MODULUS


@kernel
def gausf(state: State) -> float:
    """Return a standard normal, by Marsaglia and Bray's mixture."""
    choice = ranf(state)
    if choice >= 0.1362:
        return 2 * ((choice - 0.1362) / 0.8638 + ranf(state) + ranf(state) - 1.5)
    if choice >= 0.0255:
        return 1.5 * ((choice - 0.0255) / 0.1107 + ranf(state) - 1)
    if choice >= 0.0026997961:
        while True:
            x = 6 * ranf(state) - 3
            if 0.358 * ranf(state) <= _residual_density(abs(x)):
                return x
    while True:
        v, w = 2 * ranf(state) - 1, 2 * ranf(state) - 1
        square = v * v + w * w
        if 0 < square <= 1:
            x = v * math.sqrt((9 - 2 * math.log(square)) / square)
            if abs(x) >= 3:
                return x


@inner
def _residual_density(size: float) -> float:
    of_three = 4.73570326 * (3 - size**2) if size < 1 else 2.36785163 * (3 - size) ** 2
    of_two = 2.15787544 * max(0.0, 1.5 - size)
    return 17.49731196 * math.exp(-(size**2) / 2) - of_three - of_two


@kernel
def rgama(state: State, shape: float) -> float:
    """Return a gamma of scale 1. The original stopped at shapes of 1/3 or less."""
    if shape > 1 / 3:
        return _squeezed_gamma(state, shape)
    return _squeezed_gamma(state, shape + 1) * math.pow(ranf(state), 1 / shape)


@inner
def _squeezed_gamma(state: State, shape: float) -> float:
    s = 1 / (3 * math.sqrt(shape))
    z0, k = 1 - s * math.sqrt(3), 3 * shape - 1
    c = shape * z0**3 - (s - math.sqrt(3)) ** 2 / 2
    while True:
        x = gausf(state)
        z = s * x + 1 - s * s
        if z <= 0:
            continue
        gamma = shape * z**3
        d, t = -math.log(ranf(state)) + x * x / 2 - gamma + c, 1 - z0 / z
        if d + k * (t + t * t / 2 + t**3 / 3) > 0 or d + k * math.log(z / z0) >= 0:
            return gamma


@kernel
def cbeta(state: State, a: float, b: float) -> float:
    """Return a beta.

    Lee's envelope does not cover the density when a shape lies between 1 and 1.92, and Johnk's
    method crawls when a shape is large. A ratio of gammas takes those cases.
    """
    if a == 1 and b == 1:
        return ranf(state)
    if max(a, b) <= 1:
        return johnk(state, a, b)
    if min(a, b) >= 2:
        return _under_cauchy(state, a, b)
    x = rgama(state, a)
    return x / (x + rgama(state, b))


@kernel
def johnk(state: State, a: float, b: float) -> float:
    """Return a beta by Johnk's method, in logarithms, since small shapes underflow."""
    while True:
        log_x, log_y = math.log(ranf(state)) / a, math.log(ranf(state)) / b
        if math.exp(log_x) + math.exp(log_y) <= 1:
            largest = max(log_x, log_y)
            x, y = math.exp(log_x - largest), math.exp(log_y - largest)
            return x / (x + y)


@inner
def _under_cauchy(state: State, a: float, b: float) -> float:
    mode = (a - 1) / (a + b - 2)
    width = _ENVELOPE * math.sqrt(2 * mode * (1 - mode) / (a + b - 2))
    low, high = math.atan(-mode / width), math.atan((1 - mode) / width)
    while True:
        step = width * math.tan(low + (high - low) * ranf(state))
        if not 0 < mode + step < 1:
            continue
        density = (a - 1) * math.log1p(step / mode) + (b - 1) * math.log1p(-step / (1 - mode))
        if math.log(ranf(state)) <= density + math.log((1 + (step / width) ** 2) / _ENVELOPE):
            return mode + step
