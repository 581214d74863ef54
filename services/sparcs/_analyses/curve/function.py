"""`sparcs.curve`."""

from collections.abc import Iterable

from sparcs._analyses.curve.request import CurveRequest
from sparcs._analyses.curve.result import Curve
from sparcs._analyses.request import DEFAULT_TRIALS
from sparcs._analyses.runner import OnProgress, run_request
from sparcs._model.model import Model


def curve(
    model: Model,
    times: Iterable[float | str] | None = None,
    *,
    trials: float = DEFAULT_TRIALS,
    seed: int = 0,
    percentiles: Iterable[float] | None = None,
    b_life: Iterable[float] | None = None,
    mean_life: bool = False,
    workers: int | None = None,
    chunk_size: int | None = None,
    on_progress: OnProgress | None = None,
) -> Curve:
    """Return reliability over time with its bounds, and how long the requirement holds.

    Rates keep their posteriors, operating times scale with the time, and pass/fail components do
    not age. `times` are in the model's unit, or text such as "480 s"; by default there are 21,
    from 0 to two missions. `b_life=[10]` adds the system's B10 life with its bound, and `mean_life`
    its mean life. The other arguments, and the errors, are those of `assess`.

    Example:
        >>> power = sparcs.load("examples/standby.yaml")
        >>> found = sparcs.curve(power, ["1 day", "10 days"], trials=100_000)
        >>> [(point.time, round(point.lower.reliability, 2)) for point in found.points]
        [(24.0, 1.0), (240.0, 0.99)]
    """
    request = CurveRequest.checked(
        {"model": model, "times": times, "trials": trials, "seed": seed, "percentiles": percentiles}
        | {"b_life": b_life, "mean_life": mean_life}
    )
    found = run_request(request, workers=workers, chunk_size=chunk_size, on_progress=on_progress)
    return Curve.model_validate(found)
