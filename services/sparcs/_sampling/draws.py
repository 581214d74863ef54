"""One variable's draws, exactly as a program makes them."""

import numpy as np
from numpy.typing import NDArray

from sparcs._model.distributions import Variable
from sparcs._sampling.assembly import assemble
from sparcs._sampling.kernel import run_code
from sparcs._sampling.variables import record_variable


def draw(
    variable: Variable, seed: int, blocks: range, *, tabulated: bool = True
) -> NDArray[np.float64]:
    """Return the variable in each trial, before any clipping at 1. Pass `Program.tabulated`."""
    return run_code(assemble([record_variable(variable, tabulated)]), seed, blocks).ravel()
