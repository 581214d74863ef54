"""Sizes on which the samplers, their tables and the assembler agree."""

# Trials that a draw handles at a time. A direct sampler's results depend on it.
BATCH = 256

# A table has a polynomial for each tail, each power of two of the tail's probability down to
# 2^-54, and each value of that probability's leading mantissa bits.
TABLE_OCTAVES = 53
TABLE_BITS = 3
TABLE_TERMS = 6
