"""Checks fits and posteriors of two published sets of life data, for `benchmarks.conformance`.

The bearing cages' fit and limits are those of Meeker and Escobar, Statistical Methods for
Reliability Data (1998), example 8.16. The posteriors' values are by quadrature.
"""

from collections.abc import Iterator
from pathlib import Path

import sparcs

# What is checked, the value found, the value expected, and the relative tolerance.
Comparison = tuple[str, float, str, float]

_CAGE = """
mission_time: 3000 hours
system: cage
components:
  cage: {life: weibull}
"""
_SHOCKS = """
mission_time: 10000
time_unit: km
system: {series: [shock, s2, s3, s4]}
components:
  shock: {life: weibull}
  s2: {same_as: shock}
  s3: {same_as: shock}
  s4: {same_as: shock}
"""


def comparisons(folder: Path) -> Iterator[Comparison]:
    cages, shocks = folder / "bearing_cage.csv", folder / "shock_absorber.csv"
    weibull = sparcs.fit(cages).components["cage"].weibull
    assert weibull is not None
    yield "bearing cage: shape", weibull.shape, "2.035", 2.5e-4
    yield "bearing cage: scale", weibull.scale or 0, "11792", 5e-5
    yield "bearing cage: B10", weibull.b10 or 0, "3903", 1.3e-4
    # The root itself is 2094.28, as mpmath confirms.
    yield "bearing cage: B10 from", weibull.b10_interval[0], "2093", 1e-3
    yield "bearing cage: B10 to", weibull.b10_interval[1] or 0, "22144", 5e-4

    cases = [
        ("bearing cage", sparcs.loads(_CAGE, data=cages), "0.8851", "0.96046", "2829.6"),
        ("shock absorbers", sparcs.loads(_SHOCKS, data=shocks), "0.68213", "0.83216", "5475.8"),
    ]
    for name, model, bound, median, b10 in cases:
        result = sparcs.assess(model, trials=4e6, percentiles=[10, 50])
        assert result.kind == "run"
        yield f"{name}: 90% bound", result.percentile(10).reliability, bound, 1e-3
        yield f"{name}: median", result.percentile(50).reliability, median, 5e-4
        # At the 90% bound on B10, the 90% bound on reliability is 0.9.
        point = sparcs.curve(model, [float(b10)], trials=4e6, percentiles=[10]).points[0]
        yield f"{name}: 90% bound at {b10}", point.percentile(10).reliability, "0.9", 5e-4
