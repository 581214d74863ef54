"""How large a model may be. Each limit is far above what real systems need."""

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
