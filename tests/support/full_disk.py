"""A `sparcs` for which no file may grow past 50 bytes."""

import resource
import sys

from benchmarks.commands import sparcs_after

SPARCS_ON_A_FULL_DISK = sparcs_after("tests.support.full_disk:fill")


def fill():
    # Python could keep bytecode that was cut short.
    sys.dont_write_bytecode = True
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))
