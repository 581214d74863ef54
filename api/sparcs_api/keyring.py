"""Finds whose a key or a session is.

Named keys are read from the ledger for each request, so a new key or a revocation holds at once in
every API process. Requests that arrive together share one reading.
"""

import hmac
import time
from collections.abc import Collection
from dataclasses import replace

from anyio import CapacityLimiter, Lock, to_thread

from sparcs_api.access import ANYONE, Caller
from sparcs_jobs.database import OUTAGES, Ledger
from sparcs_jobs.settings import Settings
from sparcs_jobs.team.keys import hash_of, list_keys, unnamed
from sparcs_jobs.team.sessions import live_seals, seal_of


class Keyring:
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._ledger = ledger
        self._unnamed = [
            Caller(unnamed(number), role, hash_of(key.get_secret_value()))
            for role, keys in (("write", settings.api_keys), ("metrics", settings.metrics_keys))
            for number, key in enumerate(keys, start=1)
        ]
        self._named: list[Caller] = []
        # Whether the service needs no key. Once it does, nothing opens it again.
        self.is_open = not settings.api_keys
        self._turn, self._threads = Lock(), CapacityLimiter(4)
        self._read_at = 0.0
        self._outage: Exception | None = None
        self._read()

    def known(self, key: str | None) -> Caller | None:
        """Answer from the last reading, in a time that tells nothing of any key or its length."""
        if self.is_open:
            return ANYONE
        if key is None:
            return None
        offered = hash_of(key)
        matches = [it for it in self._callers if hmac.compare_digest(offered, it.key_sha256)]
        return matches[0] if matches else None

    async def find(self, key: str | None, session: str | None) -> Caller | None:
        """Return the holder of the key or, without one, of the session."""
        if (caller := self.known(key)) in self._unnamed:
            return caller
        await self._refresh()
        if self.is_open or key is not None or not session:
            return self.known(key)
        seals = await self._live_seals([session])
        holders = (it for it in self._callers if seal_of(session, it.key_sha256) in seals)
        return next((replace(it, session=session) for it in holders), None)

    async def still_welcome(self, callers: Collection[Caller]) -> set[Caller]:
        """Return those whose key or session has not ended since they were found."""
        await self._refresh()
        holders = {ANYONE} if self.is_open else set(self._callers)
        tokens = {it.session for it in callers if it.session}
        seals = await self._live_seals(tokens) if tokens else set()
        return {
            it
            for it in callers
            if replace(it, session=None) in holders
            and (it.session is None or seal_of(it.session, it.key_sha256) in seals)
        }

    @property
    def _callers(self) -> list[Caller]:
        return self._unnamed + self._named

    async def _live_seals(self, tokens: Collection[str]) -> set[str]:
        return await to_thread.run_sync(live_seals, self._ledger, tokens, limiter=self._threads)

    async def _refresh(self) -> None:
        asked_at = time.monotonic()
        async with self._turn:
            if self._read_at <= asked_at:
                started = time.monotonic()
                try:
                    await to_thread.run_sync(self._read, limiter=self._threads)
                except OUTAGES as error:
                    # All who waited meanwhile share this, or each would wait out a timeout in turn.
                    self._read_at, self._outage = time.monotonic(), error
                else:
                    self._read_at, self._outage = started, None
            if self._outage:
                raise self._outage.with_traceback(None)

    def _read(self) -> None:
        keys = list_keys(self._ledger)
        self._named = [Caller(it.name, it.role, it.sha256) for it in keys if not it.revoked_at]
        self.is_open = self.is_open and not keys
