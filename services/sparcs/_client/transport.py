"""Speaks HTTP to a service: retries that are safe, and errors that carry its cause."""

import json
import logging
import os
import random
import re
import time
import uuid
from collections.abc import Iterator, Mapping
from datetime import date
from math import inf
from typing import Any

import httpx

from sparcs._client.refusals import error_from
from sparcs._errors import Fault, InputError, ServiceError
from sparcs._model.model import Model
from sparcs._version import __version__
from sparcs._wire.addresses import is_loopback

DEFAULT_URL = "http://127.0.0.1:8000"

log = logging.getLogger("sparcs.client")

# A service that has answered is probably restarting; one that never has is probably mistyped.
_RESTART_SECONDS = 300.0
_FIRST_CONTACT_SECONDS = 10.0
_CONNECT_SECONDS = 5.0
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0
_HOST = re.compile(rb"[\w.:-]+")
_PASSING_STATUSES = (502, 503, 504)


class Transport:
    """One service's address, key and connections. Threads may share it."""

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float = 300.0,
        retry_for: float | None = None,
    ) -> None:
        address = _address(url or os.environ.get("SPARCS_SERVER") or DEFAULT_URL)
        self.url = str(address).rstrip("/")
        self._timeout = timeout
        self._retry_for = retry_for
        self._has_answered = False
        self._http = httpx.Client(
            base_url=address,
            headers={"User-Agent": f"sparcs/{__version__}", **_authorization(api_key)},
            # An office proxy cannot reach this machine's own loopback.
            trust_env=not is_loopback(address.host),
        )

    def close(self) -> None:
        self._http.close()

    def json(self, method: str, path: str, **options: Any) -> Any:
        """Return the answer's JSON, or None if it is empty. `options` are those of `send`."""
        response = self.send(method, path, **options)
        try:
            return response.json() if response.content else None
        except ValueError:
            cause = f"{self.url} did not answer in JSON: is it a SPARCS service?"
            raise ServiceError(cause, response.status_code) from None

    def pages(self, path: str, params: Mapping[str, Any] | None = None) -> Iterator[Any]:
        """Yield the items of a paged list, fetching each page when it is reached."""
        query = dict(params or {})
        while True:
            page = self.json("GET", path, params=query)
            yield from page["items"]
            if not page.get("next_cursor"):
                return
            query["cursor"] = page["next_cursor"]

    def send(
        self,
        method: str,
        path: str,
        *,
        body: object = None,
        content: bytes | None = None,
        content_type: str | None = None,
        params: Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        deadline: float = inf,
    ) -> httpx.Response:
        """Return a successful answer, or raise InputError or ServiceError.

        A POST keeps one Idempotency-Key through its retries, so it takes effect once.
        `deadline`, on the monotonic clock, cuts the retries short.
        """
        if body is not None:
            content, content_type = _encoded(body), "application/json"
        headers = {"Content-Type": content_type} if content_type else {}
        if method == "POST":
            key = uuid.uuid4().hex if idempotency_key is None else idempotency_key
            headers["Idempotency-Key"] = _header_text(key, "idempotency_key")
        query = {name: value for name, value in (params or {}).items() if value is not None}
        seconds = min(self._timeout, max(deadline - time.monotonic(), _CONNECT_SECONDS))
        timeout = httpx.Timeout(seconds, connect=min(seconds, _CONNECT_SECONDS))
        request = self._http.build_request(
            method, path, content=content, headers=headers, params=query, timeout=timeout
        )
        return self._persist(request, deadline)

    def _persist(self, request: httpx.Request, deadline: float) -> httpx.Response:
        first_failure: float | None = None
        pause = _FIRST_PAUSE
        while True:
            try:
                response = self._http.send(request)
            except httpx.HTTPError as failure:
                error = ServiceError(f"cannot reach {self.url}: {_cause_of(failure)}")
            else:
                self._has_answered = True
                if response.is_success:
                    return response
                if first_failure and (request.method, response.status_code) == ("DELETE", 404):
                    # The try whose answer was lost did the deleting.
                    return httpx.Response(204)
                if not _will_pass(response):
                    raise error_from(response, self.url)
                error = ServiceError(str(error_from(response, self.url)), response.status_code)
            now = time.monotonic()
            if first_failure is None:
                first_failure = now
                log.info("%s; trying again", error)
            left = min(first_failure + self._patience(), deadline) - now
            if left <= 0:
                raise error
            time.sleep(min(left, pause * random.uniform(0.5, 1.0)))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _patience(self) -> float:
        if self._retry_for is not None:
            return self._retry_for
        return _RESTART_SECONDS if self._has_answered else _FIRST_CONTACT_SECONDS


def _will_pass(response: httpx.Response) -> bool:
    """A rate limit asks for a moment's wait; a full queue asks for more, and is an error."""
    if response.status_code == 429:
        wait = response.headers.get("Retry-After", "")
        return wait.isdecimal() and int(wait) <= _LONGEST_PAUSE
    return response.status_code in _PASSING_STATUSES


def _cause_of(failure: httpx.HTTPError) -> str:
    return "no answer in time" if isinstance(failure, httpx.TimeoutException) else str(failure)


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        address = httpx.URL()
    if "@" in url:
        raise InputError("the server's address cannot hold a password: set SPARCS_API_KEY")
    is_plain = (
        _HOST.fullmatch(address.raw_host) and not address.query and (address.port or 0) < 2**16
    )
    if address.scheme not in ("http", "https") or not is_plain:
        raise InputError(f"the server must be an address such as {DEFAULT_URL}, got {url!r}")
    return address


def _authorization(api_key: str | None) -> dict[str, str]:
    key = (os.environ.get("SPARCS_API_KEY", "") if api_key is None else api_key).strip()
    return {"Authorization": f"Bearer {_header_text(key, 'api_key')}"} if key else {}


def _header_text(text: str, name: str) -> str:
    # The value may be a secret, so the error does not repeat it.
    if not (text and text.isascii() and text.isprintable() and text == text.strip()):
        raise InputError(Fault("must be printable ASCII, with no space at either end", (name,)))
    return text


def _encoded(body: object) -> bytes:
    # NaN is sent as it is: the service refuses it, and says where it stands.
    try:
        return json.dumps(body, separators=(",", ":"), default=_plain).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"cannot be sent as JSON: {error}") from None


def _plain(value: Any) -> object:
    if isinstance(value, Model):
        return value.to_dict()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")
