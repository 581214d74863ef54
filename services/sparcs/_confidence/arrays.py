"""A system and its tests as the arrays that the kernels take.

A *source* is something with counts: first the designs, then the tested blocks, inner ones first.
Its state is its *odds*: q / (1 - q) for pass/fail tests, and the rate per mission for timed ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats

Indices = NDArray[np.int64]
# In place of a source, for an event whose chance is known; in place of a block, for the top.
NONE = -1


class Layout(NamedTuple):
    """A diagram whose event e fails with `share[e] * (1 - exp(-exposure[e] * hazard))`.

    The hazard is that of `source[e]`. An event with no source fails with `share[e]`.

    Tested block b is the node `blend[b]`. That takes the block's value from its parts, or with
    the share of the event `switch[b]` from its own tests. The share is 0 but in ranking campaigns.
    `owner` and `parent` give the nearest tested block above an event and above a block.
    """

    nodes: Indices
    root: int
    source: Indices
    exposure: Floats
    share: Floats
    owner: Indices
    blend: Indices
    switch: Indices
    parent: Indices


class Tests(NamedTuple):
    """Each source's failures, in `extent` trials or missions."""

    is_timed: NDArray[np.bool_]
    extent: Floats
    failures: Floats
