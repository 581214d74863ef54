"""Who a caller is, and the rules that protect a service without keys."""

from dataclasses import dataclass, field
from typing import Literal, get_args
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from sparcs import InputError
from sparcs._wire.addresses import is_loopback
from sparcs_jobs.settings import Settings
from sparcs_jobs.team.keys import has_named_keys

# Each may do all that those before it may.
Role = Literal["metrics", "read", "post", "write"]
ROLES: tuple[str, ...] = get_args(Role)

SESSION_COOKIE = "sparcs_session"

HOW_TO_SET_A_KEY = (
    "Set SPARCS_API_KEYS to one or more long random secrets, or make a named key with "
    "`sparcs keys create`. Give clients one as SPARCS_API_KEY."
)


@dataclass(frozen=True, slots=True)
class Caller:
    """`name` is what the log records. A service without keys knows nobody's."""

    name: str | None
    role: str
    key_sha256: str = field(default="", repr=False)
    session: str | None = field(default=None, repr=False)

    def may(self, needed: Role) -> bool:
        return self.role in ROLES[ROLES.index(needed) :]


ANYONE = Caller(None, "write")


def check_binding(host: str, settings: Settings) -> None:
    """Refuse to serve beyond this machine with no key."""
    if not (settings.api_keys or is_loopback(host) or has_named_keys(settings)):
        raise InputError(
            f"with no API key the service listens only on loopback, such as 127.0.0.1, "
            f"and {host!r} may be open to other machines. {HOW_TO_SET_A_KEY}"
        )


def bearer_token(headers: Headers) -> str | None:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    # Starlette reads a header as Latin-1, but a key outside ASCII arrives as UTF-8.
    return token.encode("latin-1").decode(errors="replace") if scheme.lower() == "bearer" else None


def names_loopback(headers: Headers) -> bool:
    """A page that has pointed its own domain at 127.0.0.1 still sends that domain as Host."""
    host = headers.get("host", "")
    try:
        return "@" not in host and is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


def has_foreign_origin(headers: Headers) -> bool:
    """Say whether a browser sent this on behalf of a page that the service did not serve."""
    # Only a browser sets this header, and it stays true behind a proxy that rewrites Host.
    if headers.get("sec-fetch-site") == "same-origin":
        return False
    origin, host = headers.get("origin"), headers.get("host", "").lower()
    return origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
