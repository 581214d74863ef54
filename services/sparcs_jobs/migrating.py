"""Brings a ledger's tables up to this release."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from sparcs._version import __version__
from sparcs_jobs.errors import LedgerError


def migrate(connection: Connection, label: str) -> None:
    """Migrate the ledger that people know as `label`, within the connection's transaction."""
    config = Config()
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    found = MigrationContext.configure(connection).get_current_revision()
    if found is not None and found not in known:
        raise LedgerError(
            f"the ledger ({label}) is from a newer release: it has schema {found}, which "
            f"SPARCS {__version__} does not know. Upgrade SPARCS, or restore a backup."
        )
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
