"""How trials are cut into lots. Light to import: it loads no Numba."""

# Each lot has its own random streams, so any range of lots can run anywhere, in any order.
LOT_TRIALS = 4096

GENERATOR_NAME = "maclaren-marsaglia(xoshiro256++, lcg64)"


def lots_for(trials: int) -> range:
    """Return the lots that hold the first `trials` trials."""
    return range(-(-trials // LOT_TRIALS))
