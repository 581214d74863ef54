"""One variable's draws, exactly as a program makes them."""

import numpy as np
from numpy.typing import NDArray

from sparcs._model.distributions import Variable
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.variables import record_variable
from sparcs._sampling.launch import run_code


def draw(
    variable: Variable, seed: int, lots: range, *, tabulated: bool = True
) -> NDArray[np.float64]:
    """Return the variable in each trial, before any clipping at 1. Pass `Program.tabulated`."""
    return run_code(assemble([record_variable(variable, tabulated)]), seed, lots).ravel()
