"""A thin layer over OxiDD that keeps its traps from taking the process down."""

import mmap
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from oxidd.bdd import BDDManager
from oxidd.zbdd import ZBDDManager

from sparcs._structure.budget import Budget

Manager = TypeVar("Manager", BDDManager, ZBDDManager)
Answer = TypeVar("Answer")

_MEGABYTE = 2**20
_STACK_BYTES_OF_A_LEVEL = 1024
_BYTES_OF_A_NODE = 48
_SPARE_BYTES = 64 * _MEGABYTE
_CACHE_ENTRIES = (2**10, 2**22)

_starting_thread = threading.Lock()

# Each manager starts a worker thread, by default with a stack of 1 GiB.
os.environ.setdefault("OXIDD_STACK_SIZE", str(8 * _MEGABYTE))


def run_deep(work: Callable[[], Answer], levels: int, budget: Budget) -> Answer:
    """Run `work` on a stack that holds OxiDD's recursion, and wait no longer than the budget.

    Work that is given up ends at its next check of the budget. Python must wait for that before
    it exits, or it crashes under OxiDD: so the thread is no daemon.
    """
    answer: Future[Answer] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except BaseException as error:
            answer.set_exception(error)

    try:
        _start(run, _MEGABYTE * (8 + levels * _STACK_BYTES_OF_A_LEVEL // _MEGABYTE))
        return answer.result(max(budget.seconds_left, 0))
    except TimeoutError:
        raise budget.out_of_time() from None
    finally:
        if not answer.done():
            budget.abandoned.set()


def _start(run: Callable[[], None], stack_bytes: int) -> None:
    with _starting_thread:
        usual = threading.stack_size(stack_bytes)
        try:
            threading.Thread(target=run, name="sparcs-diagram", daemon=False).start()
        except RuntimeError:
            raise MemoryError from None
        finally:
            threading.stack_size(usual)


def new_manager(kind: type[Manager], variables: int, nodes: int) -> Manager:
    """Return a manager with room for `nodes`. Somewhat past that it raises DDMemoryError."""
    capacity = nodes + nodes // 8 + 256
    require_memory(capacity * _BYTES_OF_A_NODE)
    manager = kind(capacity, min(max(nodes // 4, _CACHE_ENTRIES[0]), _CACHE_ENTRIES[1]), 1)
    manager.add_vars(variables)
    return manager


def stayed_within(manager: Manager, nodes: int) -> bool:
    """Say whether at most `nodes` were ever made.

    A nearly full manager collects garbage on another thread, so whether it fills is down to luck.
    This count is not.
    """
    return manager.num_inner_nodes() <= nodes and manager.gc_count() == 0


def require_memory(size: int) -> None:
    """Raise MemoryError now, where compiled code would abort the process later."""
    try:
        mmap.mmap(-1, size + _SPARE_BYTES).close()
    except OSError:
        raise MemoryError from None
