"""The options that say which model is meant."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import sparcs
from sparcs_cli import options


@dataclass(frozen=True, slots=True)
class ModelOptions:
    """Each field is a keyword of `sparcs.load`, and has the flag of the same name."""

    top: options.Top = None
    all_tops: options.AllTops = False
    mission_time: options.MissionTime = None
    prior: options.Prior = None
    measure: options.Measure = None
    method: options.Method = None
    confidence: options.Confidence = None
    require: options.Require = None
    histogram: options.Histogram = None
    data: options.Data = None
    columns: options.Columns = None
    component: options.Component = None
    skip_unknown: options.SkipUnknown = False

    @property
    def given(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value not in (None, [], False)}

    def load(self, *files: Path) -> "sparcs.Model":
        return sparcs.load(*files, **self.given)

    def arguments(self, files: list[Path]) -> list[str]:
        """Spell the arguments again, for a report to repeat."""
        words = [str(file) for file in files]
        for key, value in self.given.items():
            flag = "--column" if key == "columns" else f"--{key.replace('_', '-')}"
            for each in value if isinstance(value, list) else [value]:
                words += [flag] if each is True else [flag, str(each)]
        return words
