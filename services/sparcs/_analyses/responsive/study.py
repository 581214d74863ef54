"""A responsive system's runs as a study, on the same reducer as an assessment."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.request import DEFAULT_TRIALS
from sparcs._analyses.responsive.build_result import USEFUL_RISK, ResponsiveFacts, document
from sparcs._analyses.responsive.trace import trace_of
from sparcs._analyses.sampled import SampledStudy, Sampler, SampleSpec, spec_of, summaries_of
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._errors import Coded
from sparcs._lifetimes.grid import round_times
from sparcs._model.model import responsive_of
from sparcs._sampling.responsive.layout import Layout, layout_of
from sparcs._sampling.responsive.runs import first_run, runs_in_a_lot, sample_runs
from sparcs._summary.summary import Summary

_PLOTTED_SHARE = 0.999
_PLOTTED_STEPS = 100


class ResponsiveStudy(SampledStudy):
    """Its outputs are each run's life and its number of failures."""

    def prepare(self, request: RunRequest) -> Bundle:
        system = responsive_of(request.model)
        layout = layout_of(system)
        seed = system.seed if request.seed is None else request.seed
        header: dict[str, Any] = {"name": system.name, "seed": seed, "time_unit": system.time_unit}
        warnings = request.model.warnings
        if request.fail is not None:
            trace = trace_of(layout, [(unit - 1, None) for unit in request.fail])
            if left := len(request.fail) - len(trace.failures):
                text = f"the system failed with {left} of the given failures still to come"
                warnings.append(Coded("failures_left_over", text))
        elif request.trace:
            trace = trace_of(layout, first_run(layout, seed))
        if request.fail is not None or request.trace:
            header["trace"] = trace.model_dump(exclude_unset=True)
        runs = request.trials or system.runs or DEFAULT_TRIALS
        spec = SampleSpec(runs, runs_in_a_lot(layout), [[USEFUL_RISK], [0.5]])
        facts = ResponsiveFacts(
            seed=seed,
            header=header,
            warnings=warnings,
            times=list(system.times),
            model_sha256=request.model.sha256,
        )
        return spec.attached_to(layout.to_bundle(), facts)

    def sampler(self, program: Bundle) -> Sampler:
        seed, runs = ResponsiveFacts.of(program).seed, spec_of(program).trials
        return partial(sample_runs, Layout.from_bundle(program), seed, runs)

    def cuts(self, program: Bundle, pilots: Sequence[Summary]) -> Sequence[Floats]:
        lives = pilots[0]
        (late,) = lives.order.runs.at(np.array([int(_PLOTTED_SHARE * lives.trials)]))
        times = [*ResponsiveFacts.of(program).times, *round_times(float(late), _PLOTTED_STEPS)]
        return [np.array(times), np.arange(1.0, Layout.from_bundle(program).present.sum() + 2)]

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        return document(program, *summaries_of(program, merged))
