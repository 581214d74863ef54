"""How large a model may be. Each limit is far above what real systems need."""

from sparcs._errors import Fault, InputError

MAX_COMPONENTS = 1_000_000
MAX_NAME_LENGTH = 500
# Blocks written inside one another. Modules may nest to any depth.
MAX_BLOCK_NESTING = 100
# A block takes up to three levels of mappings and lists.
MAX_DOCUMENT_NESTING = 3 * MAX_BLOCK_NESTING + 10
# The values that YAML aliases may repeat, in all.
MAX_ALIASED_VALUES = 2_000_000
MAX_COMMON_CAUSE_EVENTS = 20_000
# The proof tests of a mission that is averaged over, in all its schedules.
MAX_TEST_INSTANTS = 100_000
# Counts stay exact as floats, and products of three numbers stay finite.
MAX_COUNT = 10**15
MAX_MAGNITUDE = 1e100


def check_component_count(count: int, file: str | None = None, line: int | None = None) -> None:
    """Refuse before any component is looked at. `count` may be of those seen so far."""
    if count > MAX_COMPONENTS:
        cause = f"a model may have up to {MAX_COMPONENTS:,} components, and this one has more"
        raise InputError(Fault(cause, ("components",), file, line, code="invalid_value"))
