"""How trials are cut into blocks. Light to import: it loads no Numba."""

# Each block has its own random streams, so any range of blocks can run anywhere, in any order.
BLOCK_TRIALS = 4096

GENERATOR_NAME = "maclaren-marsaglia(xoshiro256++, lcg64)"


def blocks_for(trials: int) -> range:
    """Return the blocks that hold the first `trials` trials."""
    return range(-(-trials // BLOCK_TRIALS))
