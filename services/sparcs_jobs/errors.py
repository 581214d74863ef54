"""Why the service refuses something. The API gives each its own status."""

from sparcs._errors import SparcsError


class NotFoundError(SparcsError):
    """The ledger has nothing of that name or id."""


class ConflictError(SparcsError):
    """The thing exists, but its state does not allow this."""


class ForbiddenError(SparcsError):
    """The caller's role does not allow this."""


class KeyReusedError(SparcsError):
    """An idempotency key came again, with another body."""


class QueueFullError(SparcsError):
    """Too many jobs are unfinished. The same request may succeed later."""


class LedgerError(SparcsError):
    """The ledger cannot be opened."""
