"""Gives the evidence log one form for every kind of record, its tables, and running totals."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for name in ("form", "details"):
        op.add_column("records", sa.Column(name, sa.Text, nullable=False, server_default=""))
    op.add_column("records", sa.Column("amount", sa.Double, nullable=False, server_default="0"))
    for name in ("table_name", "serial"):
        op.add_column("records", sa.Column(name, sa.Text))
    op.execute(
        "UPDATE records SET amount = COALESCE(trials, missions, test_time), form = CASE "
        "WHEN trials IS NOT NULL THEN 'trials' WHEN missions IS NOT NULL THEN 'missions' "
        "ELSE 'test_time' END"
    )
    for name in ("trials", "missions", "test_time"):
        op.drop_column("records", name)
    op.create_index(
        "records_by_content", "records", ["system_id", "component", "failures", "date", "amount"]
    )
    named = sa.text("serial IS NOT NULL")
    op.create_index(
        "records_by_serial",
        "records",
        ["system_id", "serial"],
        sqlite_where=named,
        postgresql_where=named,
    )
    op.add_column("systems", sa.Column("edits", sa.Integer, nullable=False, server_default="0"))
    op.create_table(
        "totals",
        sa.Column("system_id", sa.Integer, sa.ForeignKey("systems.id"), primary_key=True),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("entry", sa.Integer, nullable=False),
        sa.Column("sums", sa.Text, nullable=False),
    )
