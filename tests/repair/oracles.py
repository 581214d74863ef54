"""Repaired systems by a Markov chain of the whole, and by simulation. Nothing here uses SPARCS."""

import itertools

import numpy as np
from scipy import linalg

from tests.support.structures import works


def markov(block, parts, mission):
    """Return the figures of `exact` from one chain with a state for each set of failed units."""
    names = list(parts)
    states = list(itertools.product((True, False), repeat=len(names)))
    is_up = np.array([works(block, dict(zip(names, state, strict=True))) for state in states])
    size = len(states)
    rates, begun = np.zeros((size, size)), np.zeros((len(names), size))
    for row, state in enumerate(states):
        for place, name in enumerate(names):
            column = states.index((*state[:place], not state[place], *state[place + 1 :]))
            rates[row, column] = 1 / parts[name]["mtbf" if state[place] else "mttr"]
            begun[place, row] = rates[row, column] * (is_up[row] and not is_up[column])
    rates -= np.diag(rates.sum(axis=1))
    # The exponential of [[Q, I], [0, 0]] holds the integral of that of Q.
    whole = linalg.expm(np.block([[rates, np.eye(size)], [np.zeros((size, 2 * size))]]) * mission)
    at_end, spent = whole[0, :size], whole[0, size:]
    settled = linalg.null_space(rates.T)[:, 0]
    return {
        "instant": at_end[~is_up].sum(),
        "average": spent[~is_up].sum() / mission,
        "long_run": settled[~is_up].sum() / settled.sum(),
        "outages": dict(zip(names, begun @ spent, strict=True)),
    }


def _spells(rng, rate, found_at, mttr, mission):
    """Yield the start and end of each spell for which one kind of failure keeps a unit down."""
    now = 0.0
    while rate and (failed := now + rng.expovariate(rate)) < mission:
        now = found_at(failed) + (rng.expovariate(1 / mttr) if mttr else 0)
        yield failed, now


def _spells_of(rng, part, mission):
    rate, interval = part["failure_rate"], part["test_interval"]
    first, mttr = part.get("first_test", interval), part.get("mttr")
    diagnosed, covered = part.get("diagnostic_coverage", 0), part.get("test_coverage", 1)

    def next_test(time):
        return first + max(np.ceil((time - first) / interval), 0) * interval

    yield from _spells(rng, diagnosed * rate, lambda time: time, mttr, mission)
    yield from _spells(rng, covered * (1 - diagnosed) * rate, next_test, mttr, mission)
    yield from _spells(rng, (1 - covered) * (1 - diagnosed) * rate, lambda _: np.inf, mttr, mission)


def simulated(rng, block, parts, mission):
    """Return the share of one mission for which the system is down, and its number of outages."""
    events = sorted(
        (time, -step, name)
        for name, part in parts.items()
        for spell in _spells_of(rng, part, mission)
        for time, step in zip(spell, (1, -1), strict=True)
        if time < mission
    )
    faults, is_up, before, down, outages = dict.fromkeys(parts, 0), True, 0.0, 0.0, 0
    for time, fall, name in events:
        down, before = down + (time - before) * (not is_up), time
        faults[name] -= fall
        was_up, is_up = is_up, works(block, {key: not count for key, count in faults.items()})
        outages += was_up and not is_up
    return (down + (mission - before) * (not is_up)) / mission, outages
