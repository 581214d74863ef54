"""Who may use the service: API keys, sessions made from them, and the rules without keys."""

import hashlib
import hmac
import secrets
from collections.abc import Iterable
from urllib.parse import urlsplit

from itsdangerous import BadData, TimestampSigner
from pydantic import SecretStr
from starlette.datastructures import Headers

from sparcs import InputError
from sparcs._wire.addresses import is_loopback
from sparcs_jobs.settings import Settings

SESSION_COOKIE = "sparcs_session"
SESSION_SECONDS = 12 * 3600

HOW_TO_SET_A_KEY = (
    "Set SPARCS_API_KEYS to one or more secret keys, such as the output of "
    "`python -c 'import secrets; print(secrets.token_urlsafe())'`, "
    "and give clients one as SPARCS_API_KEY."
)


def check_binding(host: str, settings: Settings) -> None:
    """Refuse to serve beyond this machine with no key."""
    if not settings.api_keys and not is_loopback(host):
        raise InputError(
            f"with no API key the service listens only on loopback, such as 127.0.0.1, "
            f"and {host!r} may be open to other machines. {HOW_TO_SET_A_KEY}"
        )


class Keyring:
    """The service's keys, kept only as hashes. A key is known elsewhere by its position."""

    def __init__(self, keys: Iterable[SecretStr]) -> None:
        self._digests = [_digest(key.get_secret_value()) for key in keys]
        # Each key signs its own sessions: all API processes accept them, until that key is removed.
        self._signers = [
            TimestampSigner(digest, salt="sparcs.session", digest_method=hashlib.sha256)
            for digest in self._digests
        ]

    @property
    def is_empty(self) -> bool:
        return not self._digests

    def find_key(self, key: str) -> int | None:
        """Return the key's position, in a time that tells nothing of any key or its length."""
        offered = _digest(key)
        matches = [hmac.compare_digest(offered, digest) for digest in self._digests]
        return matches.index(True) if any(matches) else None

    def open_session(self, position: int) -> str:
        return self._signers[position].sign(secrets.token_urlsafe(16)).decode()

    def find_session(self, cookie: str) -> int | None:
        """Return the position of the key that opened this session, if it is still good."""
        for position, signer in enumerate(self._signers):
            try:
                signer.unsign(cookie, max_age=SESSION_SECONDS)
            except BadData:
                continue
            return position
        return None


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


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.strip().encode(errors="replace")).digest()
