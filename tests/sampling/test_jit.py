"""Kernels from a small package of their own, compiled and loaded by real processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from sparcs._native import cache
from sparcs._native.jit import kernel

NOTICE = "Compiling the sampling kernel"
CALLEE = """
from sparcs._native.jit import inner

@inner
def answer():
    return {}
"""
CALLER = """
from sparcs._sampling.callee import answer
from sparcs._native.jit import kernel

@kernel
def ask():
    return answer()
"""
ASK = "from sparcs._sampling.caller import ask; print(ask())"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "sparcs" / "_sampling"
    folder.mkdir(parents=True)
    compiled = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cache.__file__).parent, folder.parent / "_native", ignore=compiled)
    shutil.copy(Path(cache.__file__).parents[1] / "_collector.py", folder.parent)
    (folder.parent / "__init__.py").touch()
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    return folder


def launch(package, code=ASK, **settings):
    root = package.parents[1]
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {"XDG_CACHE_HOME": str(root / "home"), "TMPDIR": str(root), **settings}
    command = [sys.executable, "-B", "-c", code]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=root, env=env, text=True, **pipes)


def outcome(process):
    """Return the answer, and whether the process said that it compiled."""
    out, errors = process.communicate(timeout=200)
    assert process.returncode == 0, errors
    return int(out), NOTICE in errors


def test_of_several_processes_one_compiles_and_an_edit_to_a_callee_is_noticed(package):
    together = [launch(package) for _ in range(3)]
    assert sorted(map(outcome, together)) == [(1, False), (1, False), (1, True)]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert outcome(launch(package)) == (2, True)


def test_loading_a_kernel_does_not_import_numba(package):
    code = ASK.replace("print(ask())", "ask(); import sys; print(+('numba' in sys.modules))")
    assert [outcome(launch(package, code)) for _ in range(2)] == [(1, True), (0, False)]


def test_a_damaged_cache_is_compiled_again(package):
    outcome(launch(package))
    for file in package.parent.glob("_native/__pycache__/*/*.kernel"):
        file.write_bytes(file.read_bytes()[:-20])
    assert [outcome(launch(package)) for _ in range(2)] == [(1, True), (1, False)]


def test_a_kernel_that_can_be_neither_read_nor_replaced_is_kept_elsewhere(package):
    outcome(launch(package))
    (file,) = package.parent.glob("_native/__pycache__/*/*.kernel")
    # A folder in its place stops root too, as another user's file would not.
    file.unlink()
    file.mkdir()
    assert [outcome(launch(package)) for _ in range(2)] == [(1, True), (1, False)]


def test_an_install_that_cannot_be_written_to_uses_the_users_cache(package):
    # A file in the folder's place stops root too, as permissions would not.
    (package.parent / "_native" / "__pycache__").touch()
    assert [outcome(launch(package)) for _ in range(2)] == [(1, True), (1, False)]
    assert list(package.parents[1].glob("home/sparcs/caller-*/*.kernel"))


def test_with_nowhere_to_write_it_still_runs_and_names_the_setting(package):
    root = package.parents[1]
    for path in (
        package.parent / "_native" / "__pycache__",
        root / "home",
        root / f"sparcs-kernels-{os.getuid()}",
    ):
        path.touch()
    out, errors = launch(package).communicate(timeout=200)
    assert out == "1\n"
    assert "SPARCS_CACHE_DIR" in errors


def test_a_caller_can_take_the_announcement(package, tmp_path):
    code = f"from sparcs._native.jit import announcing\nwith announcing(print): {ASK}"
    out, errors = launch(package, code, SPARCS_CACHE_DIR=str(tmp_path / "chosen")).communicate()
    assert (out.count(NOTICE), errors) == (1, "")
    assert list(tmp_path.glob("chosen/caller-*/*.kernel"))


class Line(NamedTuple):
    slope: float
    points: np.ndarray


@kernel
def weighed(line, key, is_negated, extra):
    total = 0.0
    for row in range(line.points.shape[0]):
        for column in range(line.points.shape[1]):
            total += line.slope * line.points[row, column] * (row + 1)
    if extra is not None:
        total += extra
    return (-total if is_negated else total) + (key >> np.uint64(60))


@pytest.mark.parametrize("extra", [None, -3, np.float32(0.5)])
def test_a_kernel_gets_the_arguments_that_python_would(extra):
    grid = np.arange(24.0).reshape(4, 6)
    frozen = np.frombuffer(grid.tobytes()).reshape(4, 6)
    for points in (grid, frozen, grid[1:, ::-2], grid.astype(np.int32)):
        arguments = Line(0.25, points), np.uint64(2**64 - 1), np.True_, extra
        assert weighed(*arguments) == weighed.__wrapped__(*arguments)


def test_a_kernel_that_raises_gives_no_number():
    @kernel
    def counted(step):
        return len(range(0, 10, step))

    assert counted(5) == 2
    with pytest.raises(RuntimeError, match="the kernel counted failed"):
        counted(0)


def test_a_temporary_folder_that_others_can_write_to_is_not_trusted(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache._private_temporary_folder().chmod(0o777)
    assert cache._private_temporary_folder() is None
