"""The kernel's instruction set. Light to import: it loads no Numba."""

from enum import IntEnum, unique

# Trials that a step handles at a time: few enough for temporaries to stay in the nearest cache.
STRIP = 64
# Short rows are an odd number of cache lines apart, so that a part of each uses all cache sets.
SHORT_ROW = STRIP + 8


class Draw(IntEnum):
    """Ways to fill a row from a random stream."""

    UNIFORM = 0
    TABLE = 1
    # Marsaglia and Tsang's method, for the shape in `number`, on the standard normal's table.
    GAMMA = 2


@unique
class Operation(IntEnum):
    """Arithmetic on rows a, b, c and d, with the numbers p and q."""

    PRODUCT = 0  # a * b
    UNION = 1  # a + (1 - a) * b
    BLEND = 2  # a * b + (1 - a) * c
    MIX = 3  # a * b + c * d
    AFFINE = 4  # p * a + q
    CONSTANT = 5  # p
    SUM = 6  # p * a + q * b
    QUOTIENT = 7  # a / b
    CLIP = 8  # min(max(a, p), q)
    EXP = 9  # exp(p * a + q)
    RISK = 10  # 1 - exp(-p * a), for p * a >= 0
    LOG = 11  # log(a)
    HAZARD = 12  # -log(a), where b = 1 - a
    OUTPUT = 13  # Copy a to output p.
    NORMAL_HAZARD = 14  # -log(chance that a standard normal is above a)
    POLYLINE = 15  # The line through q points, at a. `lists` has their xs, then ys, from p.
    LEVELS = 16  # Many MIX steps, given by `levels` from index p up to q.
    STANDBY = 17  # `lists` has the rows of q stages from p. The switch has the chances a and b.
    STANDBY_FAILS = 18  # The other side of the same.
    GIVEN = 19  # Row p of the q given rows, which follow the outputs.
    TABLE = 20  # The q values of `lists` from p, on a straight line at the fractional index a.


STANDBY_STEPS = (Operation.STANDBY, Operation.STANDBY_FAILS)
# Most models need none of these, nor gamma draws, and the kernel without them compiles far sooner.
RARE_STEPS = sorted({*Operation} - {*range(Operation.LOG), Operation.OUTPUT, Operation.LEVELS})

# The columns of a program's arrays.
DRAW_KIND, DRAW_ROW, DRAW_TABLE, DRAW_PART = range(4)
STEP_KIND, STEP_ROW, STEP_A, STEP_B, STEP_C, STEP_D = range(6)
