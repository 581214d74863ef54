"""Survival as a study with no chunks."""

import math
from collections.abc import Sequence
from typing import Any

from sparcs._analyses.study import ChunklessStudy
from sparcs._analyses.survival.request import SurvivalRequest
from sparcs._analyses.survival.result import SurvivalResult
from sparcs._errors import Coded
from sparcs._lifetimes.chain import chances_at
from sparcs._lifetimes.grid import round_times
from sparcs._lifetimes.life import Life, chain_of, life_span, mean_life
from sparcs._lifetimes.shorthand import parse_life
from sparcs._lifetimes.simulation import simulate
from sparcs._model.faults import some_of
from sparcs._model.model import Model, definition_of

_TABLE_STEPS = 12
_PLOTTED_STEPS = 200


class SurvivalStudy(ChunklessStudy):
    def answer(self, request: SurvivalRequest) -> dict[str, Any]:
        result, life = _given(request) if request.model is None else _derived(request.model)
        times = request.plain_times() or _default_times(life, result.get("mission_time"))
        end = max(times) or life_span(life)
        plotted = [end * (step / _PLOTTED_STEPS) for step in range(_PLOTTED_STEPS + 1)]
        survival, failure = (side.tolist() for side in chances_at(chain_of(life), times + plotted))
        result |= {
            "mean": _finite(mean_life(life)),
            "points": [
                {"time": time, "survival": survival[index], "failure": failure[index]}
                for index, time in enumerate(times)
            ],
            "plotted": {"times": plotted, "survival": survival[len(times) :]},
        }
        if request.simulate:
            _add_simulation(result, life, times, request.simulate, request.seed)
        return SurvivalResult.model_validate(result).to_dict()


def _given(request: SurvivalRequest) -> tuple[dict[str, Any], Life]:
    expression, values = request.expression or "", dict(sorted((request.values or {}).items()))
    life, used = parse_life(expression, values)
    unused = [name for name in values if name not in used]
    warnings = [Coded("unused", f"the expression does not use {some_of(unused)}")] if unused else []
    return {"expression": expression, "values": values, "warnings": warnings}, life


def _derived(model: Model) -> tuple[dict[str, Any], Life]:
    # Only a model needs the structure compiler.
    from sparcs._analyses.survival.derivation import derive

    definition, warnings = definition_of(model), model.warnings
    derived = derive(definition)
    uncertain = [name for name, design in definition.designs.items() if not design.law.is_fixed]
    if uncertain:
        text = (
            f"the expression leaves out the uncertainty in {some_of(uncertain)}: each unit has "
            "the constant rate or chance that gives its value at component means for one "
            "mission. `sparcs curve` gives reliability over time with bounds"
        )
        warnings.append(Coded("not_the_mean", text))
    header = {
        "name": definition.name,
        **derived._asdict(),
        "time_unit": definition.time_unit,
        "mission_time": definition.mission_time,
        "warnings": warnings,
    }
    # The numbers come from the printed text, so the two cannot disagree.
    return header, parse_life(derived.expression, {}).life


def _default_times(life: Life, mission_time: float | None) -> list[float]:
    times = round_times(life_span(life), _TABLE_STEPS)
    return times if mission_time is None else sorted({*times, mission_time})


def _add_simulation(
    result: dict[str, Any], life: Life, times: Sequence[float], lives: int, seed: int
) -> None:
    found = simulate(life, times, lives, seed)
    for point, survivors in zip(result["points"], found.survivors, strict=True):
        survival, failure = survivors / lives, (lives - survivors) / lives
        error = math.sqrt(survival * failure / lives)
        point["simulated"] = {"survival": survival, "failure": failure, "standard_error": error}
    result["simulation"] = {
        "lives": lives,
        "seed": seed,
        "mean": _finite(found.mean),
        "standard_error": _finite(found.mean_error),
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
