"""`sparcs run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparcs import InputError
from sparcs_cli import options
from sparcs_cli.execution import Place, execute
from sparcs_cli.files import check_apart, check_writable
from sparcs_cli.messages import say
from sparcs_cli.model_options import ModelOptions
from sparcs_cli.option_groups import grouped
from sparcs_cli.output import Output, emit

if TYPE_CHECKING:
    from sparcs._analyses.assessment.request import RunRequest
    from sparcs._analyses.result import Result

Percentiles = Annotated[
    str | None,
    typer.Option(
        "--percentiles",
        metavar="5,50",
        help="Percents to report; 5 is the 95% lower bound. Default: 13, from 1 to 99.",
    ),
]
_Precision = Annotated[
    str | None,
    typer.Option(
        "--precision",
        metavar="D",
        help="In place of --trials: run until every interval's half-width is at most D, "
        "such as 1e-4, or 1% of the unreliability.",
    ),
]
_MaxTrials = Annotated[
    int | None,
    typer.Option(
        "--max-trials",
        metavar="N",
        parser=options.whole_number,
        help="The draws at which --precision gives up, with a warning. Default: 1e9.",
    ),
]
_Seed = Annotated[
    int | None,
    typer.Option(
        "--seed", metavar="S", parser=options.whole_number, help="One seed, one result. Default: 0."
    ),
]
_Generator = Annotated[
    str,
    typer.Option(
        "--generator",
        metavar="NAME",
        help="lee1977 cross-checks a model of test counts with the 1977 generators.",
    ),
]
_Trace = Annotated[
    bool,
    typer.Option(
        "--trace",
        help="Show the first run, failure by failure.",
        rich_help_panel="Responsive systems",
    ),
]
_Fail = Annotated[
    str | None,
    typer.Option(
        "--fail",
        metavar="37,19",
        help="Trace a run in which these units fail in this order.",
        rich_help_panel="Responsive systems",
    ),
]
_Samples = Annotated[
    Path | None,
    typer.Option(
        "--samples",
        metavar="F.npy",
        help="Save the unreliability of each draw, in order. In this process only.",
        rich_help_panel="Output",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("run")(run)


@grouped
def run(
    files: options.ModelFiles,
    trials: options.Trials = None,
    precision: _Precision = None,
    max_trials: _MaxTrials = None,
    seed: _Seed = None,
    percentiles: Percentiles = None,
    generator: _Generator = "composite",
    trace: _Trace = False,
    fail: _Fail = None,
    *,
    model_options: ModelOptions,
    place: Place,
    output: Output,
    samples: _Samples = None,
) -> None:
    """Assess a system: bounds on its reliability, from the evidence on its parts.

    A responsive model is simulated; give several to compare their spare strategies.
    """
    from sparcs._analyses.assessment.request import RunRequest
    from sparcs._model.model import responsive_of

    if samples:
        if not place.is_here:
            raise InputError("--samples works only in this process, not with --server or --serve")
        check_writable(samples)
    check_apart([*output.files, *([samples] if samples else [])], model_options.arguments(files))
    asked = {
        "trials": trials,
        "precision": precision,
        "max_trials": max_trials,
        "seed": seed,
        "percentiles": percent_list(percentiles),
        "generator": generator,
        "trace": trace or None,
        "fail": None if fail is None else fail.replace(",", " ").split(),
    }
    if len(files) > 1 and not samples and _is_responsive(files[0]):
        from sparcs_cli.responsive import compare_strategies

        requests = [
            RunRequest.checked({"model": model_options.load(file), **asked}) for file in files
        ]
        for request in requests:
            responsive_of(request.model)
        compare_strategies(requests, place, output)
        return
    model = model_options.load(*files)
    request = RunRequest.checked({"model": model, **asked})
    result = _save_samples(request, samples, place) if samples else execute(request, place)
    emit(result, request, output, model_options.arguments(files))


def percent_list(text: str | None) -> list[float] | None:
    return None if text is None else options.number_list(text, "--percentiles")


def _is_responsive(file: Path) -> bool:
    """Several files are rival strategies if they are responsive, and else parts of one model."""
    from sparcs._formats.loading import read_source

    try:
        document = (
            read_source([(str(file), file.read_bytes())], {}).document if file.is_file() else {}
        )
    except (InputError, OSError):
        return False
    return str(document.get("kind")).casefold() == "responsive"


def _save_samples(request: "RunRequest", path: Path, place: Place) -> "Result":
    from sparcs._analyses.assessment.samples_file import run_saving_samples
    from sparcs._analyses.kinds import parse_result
    from sparcs_cli.progress import progress_bar

    with progress_bar(request.title) as show:
        document = run_saving_samples(
            request,
            path,
            workers=place.workers,
            chunk_size=place.chunk_size,
            on_progress=lambda progress: show(progress.trials_done, progress.trials_total),
        )
    say(f"wrote {path}")
    return parse_result(document)
