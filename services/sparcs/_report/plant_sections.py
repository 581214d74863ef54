"""What a report adds for a model with sequences: its trees, and what is known of its initiators."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.plant import Initiator, Plant, per
from sparcs._report.diagram.event_tree import trees_of
from sparcs._report.estimates import in_time_unit
from sparcs._report.view import Cell, Number, Table
from sparcs._text.numbers import quantity
from sparcs._text.words import counted

_PERCENTS = (5, 50, 95)
_SCORES = np.array([NormalDist().inv_cdf(percent / 100) for percent in _PERCENTS])


def plant_sections(
    plant: Plant, document: Mapping[str, Any], result: Mapping[str, Any]
) -> dict[str, Any]:
    values, kinds = {}, set()
    for row in result.get("sequences", ()):
        kind = row.get("quantity") or ("probability" if row["frequency"] is None else "frequency")
        values[row["initiator"], row["name"]] = f"{row.get('mean', row.get(kind)):.3g}"
        kinds.add(per(plant.unit) if kind == "frequency" else kind)
    heading = ("mean " if "trials" in result else "") + " or ".join(sorted(kinds))
    entries = {**document.get("components", {}), **document.get("modules", {})}
    about = {
        name: entry["description"]
        for name, entry in entries.items()
        if isinstance(entry, dict) and "description" in entry
    }
    return {
        "trees": trees_of(plant, values, heading, about),
        "initiators": [initiators_table(plant, document)],
    }


def initiators_table(plant: Plant, document: Mapping[str, Any], title: str = "") -> Table:
    rows = [
        _row(each, document["initiators"][name], plant.unit)
        for name, each in plant.initiators.items()
    ]
    columns = ["Initiator", "Evidence", "Prior", "Mean", *(f"{p}%" for p in _PERCENTS)]
    return Table("initiators", title, columns, rows, f"Frequencies are {per(plant.unit)}.")


def _row(initiator: Initiator, entry: Mapping[str, Any], unit: str | None) -> list[Cell]:
    law, mean = initiator.law, initiator.mean_frequency
    if law is None or mean is None:
        return [initiator.name, "no frequency is given", "", "", *[""] * len(_PERCENTS)]
    evidence, prior = "given", ""
    if isinstance(tests := initiator.evidence, TimedTests):
        evidence = (
            f"{counted(tests.failures, 'event')} in {in_time_unit(quantity(tests.missions), unit)}"
        )
        prior = _written(entry.get("prior") or initiator.prior).replace("classical", "flat")
    belief = law.variables[0].distribution
    scale = mean / belief.mean if mean else 0.0
    values = [mean, *(scale * belief.quantiles(_SCORES).clip(0)).tolist()]
    return [initiator.name, evidence, prior, *(Number(it, quantity(it, it / 300)) for it in values)]


def _written(value: Any) -> str:
    if not isinstance(value, Mapping):
        return str(value)
    return ", ".join(f"{key.replace('_', ' ')} {_written(it)}" for key, it in value.items())
