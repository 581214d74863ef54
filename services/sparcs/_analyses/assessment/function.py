"""`sparcs.assess`."""

from collections.abc import Iterable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, cast

from sparcs._analyses.assessment.request import Generator, RunRequest
from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.kinds import parse_result
from sparcs._analyses.runner import OnProgress, run_request
from sparcs._model.model import Model

if TYPE_CHECKING:
    from sparcs._analyses.responsive.result import ResponsiveResult


def assess(
    model: Model,
    *,
    trials: float | None = None,
    precision: float | str | None = None,
    max_trials: float | None = None,
    seed: int | None = None,
    percentiles: Iterable[float] | None = None,
    generator: Generator = "composite",
    trace: bool = False,
    fail: Iterable[int] | None = None,
    samples: str | PathLike[str] | None = None,
    workers: int | None = None,
    chunk_size: int | None = None,
    on_progress: OnProgress | None = None,
) -> "Assessment | ResponsiveResult":
    """Return the distribution of a system's reliability, by Monte Carlo.

    Args:
        model: From `sparcs.load` or `sparcs.Model`. A responsive model gives a `ResponsiveResult`,
            and takes none of `precision`, `percentiles`, `generator` and `samples`.
        trials: How many Monte Carlo draws. Default 1,000,000, or a responsive model's `runs`.
        precision: In place of `trials`, run until every interval's half-width is at most this:
            a number, or a share of the unreliability such as "1%".
        max_trials: Where a run for precision stops with a warning. Default 1,000,000,000.
        seed: Default 0, or a responsive model's own. One seed gives one result.
        percentiles: Percents to report. 5 is the 95% lower bound on reliability.
        generator: "lee1977" cross-checks a model of test counts with the 1977 generators.
        trace: For a responsive model, add the first run, failure by failure.
        fail: For a responsive model, trace a run in which these units fail in this order.
        samples: A `.npy` file to take the unreliability of each draw, in order.
        workers: Threads; by default one for each core. They cannot change the result.
        chunk_size: The draws that a thread takes at a time. It cannot change the result.
        on_progress: Called with a `Progress` as chunks finish. If it raises, the run stops.

    Raises:
        InputError: An argument is wrong.
        LimitError: The structure is too hard to compile.

    Example:
        >>> pump = sparcs.Model(system="pump", components={"pump": {"trials": 240, "failures": 2}})
        >>> bound = sparcs.assess(pump).bound
        >>> bound.confidence, round(bound.reliability, 3)
        (0.95, 0.974)
    """
    request = RunRequest.checked(
        {
            "model": model,
            "trials": trials,
            "precision": precision,
            "max_trials": max_trials,
            "seed": seed,
            "percentiles": percentiles,
            "generator": generator,
            "trace": trace or None,
            "fail": fail,
        }
    )
    run = run_request
    if samples is not None:
        from sparcs._analyses.assessment.samples_file import run_saving_samples

        run = partial(run_saving_samples, path=Path(samples))
    document = run(request, workers=workers, chunk_size=chunk_size, on_progress=on_progress)
    return cast("Assessment | ResponsiveResult", parse_result(document))
