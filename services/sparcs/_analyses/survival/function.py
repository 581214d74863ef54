"""The library's way to a survival analysis."""

from collections.abc import Iterable, Mapping

from sparcs._analyses.runner import run_request
from sparcs._analyses.survival.request import SurvivalRequest
from sparcs._analyses.survival.result import SurvivalResult
from sparcs._model.model import Model


def survival(
    life: str | Model,
    /,
    times: Iterable[float | str] | None = None,
    *,
    values: Mapping[str, float] | None = None,
    simulate: int | None = None,
    seed: int = 0,
) -> SurvivalResult:
    """Return the chances of surviving and of failing by each time, and the mean life.

    `life` is an expression such as "EXP[a] + ERLANG[2, 0.1]", whose names take `values`, or a
    model, whose expression is derived (Bartens 1983). `simulate` adds a cross-check with that many
    simulated lives. Raises InputError for bad input, and LimitError for a life that is too large.

    Example:
        >>> found = sparcs.survival("EXP[a] + EXP[a]", [100], values={"a": 0.01})
        >>> round(found.mean), round(found.points[0].survival, 4)
        (200, 0.7358)
    """
    request = SurvivalRequest.checked(
        {
            "expression" if isinstance(life, str) else "model": life,
            "times": times,
            "values": values,
            "simulate": simulate,
            "seed": seed,
        }
    )
    return SurvivalResult.model_validate(run_request(request))
