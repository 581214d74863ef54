"""The assessment in plain vectorised NumPy: the speed to beat.

    python -m benchmarks.baseline MODEL TRIALS

It gets the product's decision diagram for nothing, so only drawing, evaluating and sorting are
compared. It handles parts with test counts or a lognormal probability, used for one mission.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

import sparcs
from sparcs._model.definition import Unit
from sparcs._model.distributions import Beta, Gamma, Lognormal, Variable
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.model import definition_of
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.flat import FAILS, FIRST_EVENT, WORKS, Diagram, Event

Floats = NDArray[np.float64]

PERCENTS = (1, 2.5, 5, 10, 20, 25, 50, 75, 80, 90, 95, 97.5, 99)
# Long enough to hide the interpreter, short enough for arrays to stay in cache.
BATCH = 16384

Draw = Callable[[Event, np.random.Generator, int], Floats]


def draw_reliability(event: Event, rng: np.random.Generator, count: int) -> Floats:
    if isinstance(event, Unit) and event.exposure == 1:
        match event.law:
            case Demand(Variable(_, Beta(a, b)), is_of_passing=False):
                return rng.beta(b, a, count)
            case Demand(Variable(_, Lognormal(mu, sigma)), is_of_passing=False):
                risks: Floats = np.exp(mu + sigma * rng.standard_normal(count))
                return np.maximum(1 - risks, 0)
            case ConstantRate(Variable(_, Gamma(shape, rate)), mission, is_of_mtbf=False):
                return np.exp(rng.standard_gamma(shape, count) * (-mission / rate))
    raise SystemExit(f"the baseline cannot draw {event.name}")


def batches(
    diagram: Diagram, trials: int, rng: np.random.Generator, draw: Draw
) -> Iterator[Floats]:
    """Yield the system's reliability in each trial. A value is dropped after its last use."""
    names = [event.law.variables[0].name for event in diagram.events if isinstance(event, Unit)]
    if len(set(names)) < len(names) or not len(diagram.condition):
        raise SystemExit("the baseline needs two or more parts, and none that share a draw")
    nodes = np.column_stack([diagram.condition, diagram.if_works, diagram.if_fails]).tolist()
    last_use = {value: node for node, inputs in enumerate(nodes) for value in inputs}
    for done in range(0, trials, BATCH):
        values: dict[int, Floats] = {}
        for node, inputs in enumerate(nodes):
            for value in inputs:
                if value >= FIRST_EVENT and value not in values:
                    event = diagram.events[value - FIRST_EVENT]
                    values[value] = draw(event, rng, min(BATCH, trials - done))
            values[diagram.first_node + node] = _expanded(values, *inputs)
            for value in inputs:
                if last_use[value] == node:
                    values.pop(value, None)
        yield values[diagram.root]


def _expanded(values: dict[int, Floats], condition: int, if_works: int, if_fails: int) -> Floats:
    up = values.get(if_works, float(if_works == WORKS))
    if if_fails == FAILS:
        return values[condition] * up
    down = values.get(if_fails, 1.0)
    result: Floats = np.subtract(up, down)
    result *= values[condition]
    result += down
    return result


def assess(
    diagram: Diagram, trials: int, seed: int = 0, draw: Draw = draw_reliability
) -> dict[str, float]:
    started = time.process_time()
    samples = np.concatenate(list(batches(diagram, trials, np.random.default_rng(seed), draw)))
    samples.sort()
    rows = {f"percentile_{p}": float(samples[int(p / 100 * trials)]) for p in PERCENTS}
    seconds = time.process_time() - started
    return {"mean": float(samples.mean()), "sd": float(samples.std()), **rows, "seconds": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("trials", type=float)
    arguments = parser.parse_args()
    diagram = compile_structure(definition_of(sparcs.load(arguments.model)), for_sampling=True)
    print(json.dumps(assess(diagram, int(arguments.trials)), indent=1))


if __name__ == "__main__":
    main()
