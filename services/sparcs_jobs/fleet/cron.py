"""When a schedule fires."""

from datetime import UTC, datetime
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_FORM = "five fields (minute, hour, day, month, weekday), such as '0 2 * * *' for 02:00 each night"


def checked_cron(text: str) -> str:
    """Return the expression as five fields, or raise ValueError."""
    fields = _NICKNAMES.get(text.strip().lower(), text).split()
    if len(fields) != 5:
        raise ValueError(f"must be {_FORM}, got {text!r}")
    cron = " ".join(fields)
    try:
        next_firing(cron, "UTC", datetime.now(UTC))
    except CronSimError as error:
        raise ValueError(f"{str(error).lower()} in {text!r}; give {_FORM}") from None
    except (TypeError, AssertionError):
        # cronsim trips over a step on a numbered weekday, such as 1#2/3.
        raise ValueError(f"must be {_FORM}, got {text!r}") from None
    return cron


def checked_timezone(name: str) -> str:
    """Return the zone's name as the IANA database spells it, or raise ValueError."""
    zones = _zones()
    if name.lower() in zones:
        return zones[name.lower()]
    close = get_close_matches(name.lower(), zones, n=1)
    hint = f"; did you mean {zones[close[0]]!r}?" if close else ""
    raise ValueError(f"must be an IANA time zone such as 'Europe/Paris', got {name!r}{hint}")


def next_firing(cron: str, timezone: str, after: datetime) -> datetime:
    """Return the first firing later than `after`, in UTC.

    As in Debian's cron, a fixed time that the clocks skip fires when they jump, and one that
    they repeat fires the first time.
    """
    for firing in CronSim(cron, after.astimezone(ZoneInfo(timezone))):
        # From within a repeated hour, cronsim offers that hour's first pass, which is over.
        if firing.astimezone(UTC) > after:
            return firing.astimezone(UTC)
    raise ValueError(f"{cron!r} never comes round")


def in_words(cron: str) -> str:
    return CronSim(cron, datetime.now(UTC)).explain()


@cache
def _zones() -> dict[str, str]:
    # "localtime" would mean something else on each host.
    return {name.lower(): name for name in available_timezones() - {"localtime"}}
