"""Finds the outside programs that some tests need."""

import os
import shutil
from pathlib import Path

import pytest

from tests.support.cases import ROOT


def need(*names):
    """Return the path of the first of these programs that is installed, or skip the test."""
    # Debian keeps PostgreSQL's server programs off the PATH.
    extra = [ROOT / ".tools" / "bin", *sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1]]
    folders = os.pathsep.join([os.environ.get("PATH", ""), *map(str, extra), "/usr/sbin"])
    for name in names:
        if found := shutil.which(name, path=folders):
            return found
    pytest.skip(f"{' or '.join(names)} is not installed")
