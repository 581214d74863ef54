"""Pass/fail tests of a whole module, or of the system."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._model.blocks import Block, names_in
from sparcs._model.faults import some_of

SYSTEM = "system"


@dataclass(frozen=True, slots=True)
class BlockTests:
    """Trials of one whole mission each, none of which is counted in a part's own tests.

    `block` is the module's name, or the system's block. With no trials yet, it only says that
    such a test can be made, at `test_cost`.
    """

    name: str
    block: Block
    trials: int
    failures: int
    test_cost: float = 1.0

    @property
    def successes(self) -> int:
        return self.trials - self.failures


def names_under(blocks: Iterable[Block], modules: Mapping[str, Block]) -> set[str]:
    """Return every unit and module that these blocks are or hold, at any depth."""
    found: set[str] = set()
    waiting = list(blocks)
    while waiting:
        for name in names_in(waiting.pop()):
            if name in modules and name not in found:
                waiting.append(modules[name])
            found.add(name)
    return found


def refuse_block_tests(
    who: str, tested: Collection[BlockTests], path: KeyPath, hint: str = ""
) -> None:
    """Raise InputError with the names of these blocks, if there are any."""
    if tested:
        names = some_of([tests.name for tests in tested])
        cause = f"{who} cannot take tests of a whole module or system ({names}){hint}"
        raise InputError(Fault(cause, path, code="unsupported_block_tests"))
