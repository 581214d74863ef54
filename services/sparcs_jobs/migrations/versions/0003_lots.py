"""Calls a job's groups of draws lots, since a block is a part of a structure."""

from alembic import op

revision = "0003"
down_revision = "0002"

_RENAMED = (
    ("runs", "next_block", "next_lot"),
    ("runs", "blocks_merged", "lots_merged"),
    ("runs", "block_seconds", "lot_seconds"),
    ("tasks", "first_block", "first_lot"),
    ("tasks", "blocks", "lots"),
)


def upgrade() -> None:
    for table, old, new in _RENAMED:
        op.alter_column(table, old, new_column_name=new)
