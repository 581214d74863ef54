"""`sparcs.compare`."""

from sparcs._analyses.comparison.request import CompareRequest
from sparcs._analyses.comparison.result import Comparison
from sparcs._analyses.request import DEFAULT_TRIALS
from sparcs._analyses.runner import OnProgress, run_request
from sparcs._model.model import Model


def compare(
    model: Model,
    other: Model,
    *,
    trials: float = DEFAULT_TRIALS,
    seed: int = 0,
    workers: int | None = None,
    chunk_size: int | None = None,
    on_progress: OnProgress | None = None,
) -> Comparison:
    """Return how much more reliable `other` (B) is than `model` (A), and the chance that it is.

    The two share a component's draw only where its name and its posterior are both the same. The
    other arguments, and the errors, are those of `assess`.

    Example:
        >>> pump = sparcs.Model(system="pump", components={"pump": {"trials": 240, "failures": 2}})
        >>> other = sparcs.Model(pump, components={"pump": {"trials": 500, "failures": 1}})
        >>> round(sparcs.compare(pump, other).chance_b_better, 1)
        0.9
    """
    asked = {"model": model, "other": other, "trials": trials, "seed": seed}
    request = CompareRequest.checked(asked)
    found = run_request(request, workers=workers, chunk_size=chunk_size, on_progress=on_progress)
    return Comparison.model_validate(found)
