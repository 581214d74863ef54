"""Brings a ledger's tables up to this release."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import DBAPIError

from sparcs._version import __version__
from sparcs_jobs.database import Ledger, cause_of
from sparcs_jobs.errors import LedgerError


def migrate(ledger: Ledger, target: str = "head") -> None:
    """Migrate in one transaction, under a lock: a rival waits, then finds nothing to do."""
    config = Config()
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    try:
        with ledger.write("migration") as connection:
            found = MigrationContext.configure(connection).get_current_revision()
            if found is not None and found not in known:
                raise LedgerError(
                    f"the ledger ({ledger}) is from a newer release: it has schema {found}, which "
                    f"SPARCS {__version__} does not know. Upgrade SPARCS, or restore a backup."
                )
            config.attributes["connection"] = connection
            command.upgrade(config, target)
    except DBAPIError as error:
        raise LedgerError(f"cannot open the ledger ({ledger}): {cause_of(error)}") from None
