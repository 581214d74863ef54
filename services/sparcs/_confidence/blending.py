"""How a campaign is ranked when whole blocks were tested too.

A block's estimate is a weighted mean of what its parts show and what its own tests show. Any
weights leave that unbiased, so long as they do not follow the block's own outcomes. Weights from
the fit do follow them, and with sixty tested modules a 90% bound would then cover only 81%.
"""

import math

import numpy as np

from sparcs._arrays import Floats
from sparcs._confidence.arrays import NONE, Layout, Tests
from sparcs._confidence.fits import estimate
from sparcs._structure.diagram.flat import FIRST_EVENT


def values_at(layout: Layout, tests: Tests, odds: Floats) -> Floats:
    """Return each value's chances of working and of failing, and the system's slope in it."""
    unfailed = tests._replace(failures=np.zeros(len(odds)))
    return estimate(layout, unfailed, odds * tests.extent)[1]


def blended(layout: Layout, tests: Tests, risk: float) -> Layout:
    """Weigh each block's own tests against its parts', by the inverse of their variances."""
    odds, values = _typical(layout, tests, risk)
    works, _, slopes = values[:, FIRST_EVENT : FIRST_EVENT + len(layout.source)]
    unfailed = np.where(layout.source == NONE, 0.0, works - (1 - layout.share))
    slopes = np.maximum(slopes, 0.0) * layout.exposure * unfailed
    sources, blocks = len(odds), len(layout.blend)
    # The units of a design move together, so their slopes add before they are squared.
    pairs, pair_of = np.unique(
        layout.owner % (blocks + 1) * sources + layout.source % sources, return_inverse=True
    )
    squares = np.bincount(pair_of, slopes) ** 2 * (odds / tests.extent)[pairs % sources]
    from_parts = np.bincount(pairs // sources, squares, blocks + 1)
    works, fails, slope = values[:, layout.blend]
    from_tests, share = slope**2 * works * fails / tests.extent[-blocks:], layout.share.copy()
    for b in range(blocks):
        weight = from_parts[b] / (from_parts[b] + from_tests[b]) if from_parts[b] else 0.0
        share[layout.switch[b]] = weight
        from_parts[layout.parent[b]] += weight * from_tests[b]
    return layout._replace(share=share)


def _typical(layout: Layout, tests: Tests, risk: float) -> tuple[Floats, Floats]:
    """Return odds that give the system about this risk, and the values there.

    They are in proportion to the rate of all the designs together, plus one failure each.
    """
    designs = len(tests.extent) - len(layout.blend)
    shape = tests.failures[:designs].sum() / tests.extent[:designs].sum() + 1 / tests.extent
    goal, scale, last = _log_hazard(1 - risk, risk), 0.0, None
    for _ in range(12):
        odds = shape * math.exp(scale)
        values = values_at(layout, tests, odds)
        miss = _log_hazard(values[0, layout.root], values[1, layout.root]) - goal
        if abs(miss) < 0.01:
            break
        slope = max((miss - last[1]) / (scale - last[0]), 0.2) if last else 2.0
        last, scale = (scale, miss), scale - min(max(miss / slope, -2.0), 2.0)
    return odds, values


def _log_hazard(works: float, fails: float) -> float:
    hazard = -math.log1p(-fails) if fails < 0.5 else -math.log(max(works, 1e-12))
    return math.log(max(hazard, 1e-300))
