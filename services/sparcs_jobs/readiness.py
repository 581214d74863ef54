"""Whether a service can do its work now."""

from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from sparcs._errors import SparcsError
from sparcs._version import __version__
from sparcs_jobs.broker import find_broker
from sparcs_jobs.database import Ledger, cause_of
from sparcs_jobs.tables import standard


@dataclass(frozen=True, slots=True)
class Readiness:
    """What is wrong with each part, or None. A cause may name hosts and paths, not passwords."""

    ledger: str | None
    broker: str | None

    @property
    def is_ready(self) -> bool:
        return self.ledger is None and self.broker is None


def check_readiness(ledger: Ledger) -> Readiness:
    return Readiness(_ledger_fault(ledger), _broker_fault(ledger))


def _ledger_fault(ledger: Ledger) -> str | None:
    try:
        with ledger.read() as connection:
            release = connection.scalar(select(standard.c.release))
    except SQLAlchemyError as error:
        return cause_of(error)
    if release not in (None, __version__):
        return f"it is set up for release {release}, and this service is {__version__}"
    return None


def _broker_fault(ledger: Ledger) -> str | None:
    try:
        find_broker(ledger.settings).ping()
    except (SparcsError, OSError) as error:
        return str(error)
    return None
