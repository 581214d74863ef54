"""`sparcs.fit`."""

from collections.abc import Iterable, Mapping
from typing import Any

from sparcs import _on_demand
from sparcs._analyses.fit.result import FitResult
from sparcs._analyses.runner import run_request


def fit(
    data: Any,
    *,
    confidence: float = 0.95,
    time_unit: str | None = None,
    columns: Mapping[str, str] | Iterable[str] | None = None,
    component: str | None = None,
) -> FitResult:
    """Return the Weibull, lognormal and exponential laws of most likelihood, with their limits.

    Args:
        data: Tables of lives, as for `load`: paths, a data frame, or rows as mappings. Or a model,
            whose components with life data are fitted.
        confidence: Of the two-sided likelihood-ratio limits.
        time_unit: The unit of bare times, and of the result. By default that of the table.
        columns: What headings mean, such as {"failed": "status"}.
        component: The name of the part, for a table that has no column for it.

    Raises:
        InputError: A table or an argument is wrong.

    Example:
        >>> weibull = sparcs.fit("examples/valve-lives.csv").components["valve"].weibull
        >>> round(weibull.shape, 1), [round(age, -2) for age in weibull.b10_interval]
        (3.5, [3200.0, 5100.0])
    """
    asked = {"confidence": confidence, "time_unit": time_unit}
    request = _on_demand.fit_request(data, asked, columns, component)
    return FitResult.model_validate(run_request(request))
