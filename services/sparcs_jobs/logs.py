"""Logs on stderr: one JSON object a line for machines, or short lines for a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime
from types import TracebackType
from typing import Any

from sparcs._errors import SparcsError
from sparcs._text.words import printable
from sparcs_jobs.database import OUTAGES, cause_of
from sparcs_jobs.settings import Settings

_OWN_LOGGERS = ("sparcs", "sparcs_api", "sparcs_cli", "sparcs_jobs", "sparcs_worker")
# All that a record has besides the caller's `extra`. Celery's `data` repeats its message.
_NOT_FACTS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "data"}

log = logging.getLogger(__name__)


def configure_logging(settings: Settings) -> None:
    is_text = (
        sys.stderr.isatty() if settings.log_format == "auto" else settings.log_format == "text"
    )
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if is_text else _JsonFormatter())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Libraries stay at warnings even when debugging: below that they log URLs and statements.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # Celery's pool logs here, and keeps its records from the root.
    logging.getLogger("multiprocessing").handlers = [handler]
    for name in _OWN_LOGGERS:
        logging.getLogger(name).setLevel(level)


class Trouble:
    """Keeps a loop alive through errors, and logs each new one once, and then the recovery."""

    def __init__(self, activity: str) -> None:
        self._activity = activity
        self._cause: str | None = None

    @property
    def is_current(self) -> bool:
        return self._cause is not None

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        if error is None:
            if self.is_current:
                log.info("%s works again", self._activity)
            self._cause = None
        elif isinstance(error, Exception) and cause_of(error) != self._cause:
            self._cause = cause_of(error)
            is_outage = isinstance(error, (*OUTAGES, SparcsError))
            log.log(
                logging.WARNING if is_outage else logging.ERROR,
                "%s failed, and will be tried again",
                self._activity,
                extra={"error": self._cause},
                exc_info=None if is_outage else error,
            )
        return isinstance(error, Exception)


def _facts(record: logging.LogRecord) -> dict[str, Any]:
    return {key: it for key, it in vars(record).items() if key not in _NOT_FACTS and it is not None}


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **_facts(record),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802 (an override)
        facts = "".join(f" {key}={value!r}" for key, value in _facts(record).items())
        time = self.formatTime(record, "%H:%M:%S")
        return printable(f"{time} {record.levelname.lower()}: {record.message}{facts}")
