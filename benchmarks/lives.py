"""Life data for the speed benchmark: a plain NumPy version, and the cost of many lives.

    python -m benchmarks.lives numpy MODEL TRIALS
    python -m benchmarks.lives many FAMILY LIVES

The NumPy version draws a shape by interpolating its tabulated marginal, and then a gamma. Like the
other baseline, it gets the decision diagram for nothing. Its tables are not charged either.
"""

import json
import math
import sys
import time
from typing import Any

import numpy as np

import sparcs
from benchmarks import baseline
from sparcs._arrays import Floats
from sparcs._model.definition import Unit
from sparcs._model.evidence.lives import Lives
from sparcs._model.model import definition_of
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.flat import Event

_SHAPES = np.geomspace(0.01, 50, 2000)


def tested(family: str, units: int, shape: float, random: np.random.Generator) -> dict[str, Any]:
    """Return a component whose units, of a scale of 30, were each watched for a random time."""
    scores = (
        np.log(random.exponential(size=units)) if family == "weibull" else random.normal(size=units)
    )
    lives, ends = 30 * np.exp(scores / shape), random.uniform(10, 50, units)
    failed, suspended = lives[lives <= ends], ends[lives > ends]
    return {"life": family, "failure_times": failed.tolist(), "suspensions": suspended.tolist()}


def with_fitted_parts(model: sparcs.Model) -> sparcs.Model:
    """Give each part twenty lives of its own."""
    random, names = np.random.default_rng(1), definition_of(model).units
    parts = {name: tested("weibull", 20, random.uniform(1.5, 3), random) for name in names}
    return sparcs.Model(model, components=parts, mission_time=1)


def time_numpy(path: str, trials: int) -> dict[str, float]:
    diagram = compile_structure(definition_of(sparcs.load(path)), for_sampling=True)
    tables = {event.name: _tables(event) for event in diagram.events}

    def draw(event: Event, random: np.random.Generator, count: int) -> Floats:
        failures, shares, log_sums = tables[event.name]
        # The mission is one unit of time, so the shape matters only through the sum of t ** k.
        log_sum = np.interp(random.random(count), shares, log_sums)
        return np.exp(-random.standard_gamma(failures, count) * np.exp(-log_sum))

    return baseline.assess(diagram, trials, draw=draw)


def _tables(event: Event) -> tuple[int, Floats, Floats]:
    assert isinstance(event, Unit)
    lives = event.design.evidence
    assert isinstance(lives, Lives)
    ages, ends, counts = np.array(lives.records).T
    failures, log_sums = lives.failures, np.log(ages ** _SHAPES[:, None] @ counts)
    product = (counts * np.log(ages))[ends < math.inf].sum()
    logs = (failures - 1) * np.log(_SHAPES) + _SHAPES * product - failures * log_sums
    masses = np.exp(logs - logs.max())
    return failures, (masses.cumsum() - masses / 2) / masses.sum(), log_sums


def time_many(family: str, units: int) -> dict[str, float]:
    """Time the check of the model and a short run, once a small model has paid for the imports."""
    random, seconds = np.random.default_rng(1), 0.0
    for count in (20, units):
        part, started = tested(family, count, 2, random), time.process_time()
        model = sparcs.Model(system="a", components={"a": part}, mission_time=10)
        sparcs.assess(model, trials=10_000, workers=1)
        seconds = time.process_time() - started
    return {"seconds": seconds}


if __name__ == "__main__":
    probe = time_numpy if sys.argv[1] == "numpy" else time_many
    print(json.dumps(probe(sys.argv[2], int(sys.argv[3]))))
