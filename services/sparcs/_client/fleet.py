"""The systems and schedules of a service: `client.systems` and `client.schedules`."""

import builtins
import os
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from sparcs._analyses.assessment.result import Assessment
from sparcs._client.job import Job
from sparcs._client.transport import Transport
from sparcs._errors import Fault, InputError
from sparcs._model.model import Model
from sparcs._wire.addresses import segment
from sparcs._wire.fleet import (
    EvidenceReceipt,
    HistoryItem,
    LoggedRecord,
    Repeats,
    Revision,
    RevisionReceipt,
    Schedule,
    SystemDetail,
    SystemStatus,
)
from sparcs._wire.jobs import Document

_Document = TypeVar("_Document", bound=Document)

_PAGE_SIZE = 500


class Systems:
    """Named systems, each with its revisions, its evidence log and its history.

    Example:
        >>> systems = sparcs.Client().systems
        >>> systems.put("gear", sparcs.load("examples/gear.yaml")).revision
        1
        >>> systems.post("gear", "examples/gear-week-12.csv").added
        2
        >>> systems.retract("gear", systems.evidence("gear")[0].id, reason="rig fault").status
        'retracted'
        >>> result = systems.assess("gear", trials=10_000).result()
        >>> systems.history("gear")[0].number, systems.assessment("gear", 1).verdict
        (1, 'met')
        >>> systems.rerun("gear", 1).result().provenance.digest == result.provenance.digest
        True
        >>> systems.get("gear").is_current, systems.acknowledge("gear").surprises
        (True, [])
        >>> systems.model("gear", revision=systems.revisions("gear")[0].revision)
        <Model 'gear': 3 components>
        >>> systems.retire("gear")
        >>> "gear" in [each.name for each in systems.list()]
        False
    """

    def __init__(self, transport: Transport) -> None:
        self._transport = transport

    def list(self, *, retired: bool = False) -> builtins.list[SystemStatus]:
        """Return how every system stands, by name."""
        return _listed(self._transport, SystemStatus, "/v1/systems", None, retired=retired)

    def get(self, name: str) -> SystemDetail:
        """Return how a system stands, with its model as it was put and with the evidence added."""
        return SystemDetail(**self._transport.json("GET", _path(name)))

    def put(
        self,
        name: str,
        model: Model | Mapping[str, Any],
        *,
        orphans: Mapping[str, str | None] | None = None,
    ) -> RevisionReceipt:
        """Register a system, or add a revision. This starts no job.

        If the model cannot take some records of the log, `orphans` must map their component to the
        one that gets them, or to None to set them aside.
        """
        body = {"model": model, "orphans": orphans or {}}
        return RevisionReceipt(**self._transport.json("PUT", _path(name), body=body))

    def retire(self, name: str) -> None:
        """Take a system off the list and delete its schedules. `put` brings it back."""
        self._transport.json("DELETE", _path(name))

    def revisions(self, name: str) -> builtins.list[Revision]:
        """Return the revisions, newest first."""
        return _listed(self._transport, Revision, _path(name, "revisions"), None)

    def model(
        self, name: str, *, revision: int | None = None, assessment: int | None = None
    ) -> Model:
        """Return a revision as it was put, by default the latest; or what an assessment used."""
        if revision is not None and assessment is not None:
            raise InputError("give a revision or an assessment, not both")
        if assessment is not None:
            return Model(self._transport.json("GET", _path(name, "history", assessment, "model")))
        path = _path(name) if revision is None else _path(name, "revisions", revision)
        return Model(self._transport.json("GET", path)["model"])

    def post(
        self,
        name: str,
        evidence: Iterable[Mapping[str, Any]] | str | os.PathLike[str],
        *,
        repeats: Repeats | None = None,
        idempotency_key: str | None = None,
    ) -> EvidenceReceipt:
        """Add records, or the table at a path, to the log: all or none. This starts no job.

        A record whose `id` the log has counts once, and so does a table that was posted before.
        Other records that equal one in the log are skipped or counted, as `repeats` says.
        """
        options: dict[str, Any] = {"params": {"repeats": repeats}}
        if isinstance(evidence, str | os.PathLike):
            options["params"]["file"] = os.fsencode(evidence).decode(errors="replace")[-500:]
            options |= {
                "content": _read(Path(evidence)),
                "content_type": "application/octet-stream",
            }
        else:
            options["body"] = {
                "records": [evidence] if isinstance(evidence, Mapping) else [*evidence]
            }
        path = _path(name, "evidence")
        answer = self._transport.json("POST", path, idempotency_key=idempotency_key, **options)
        return EvidenceReceipt(**answer)

    def evidence(self, name: str, *, limit: int | None = None) -> builtins.list[LoggedRecord]:
        """Return the log's records, retracted ones too, newest first."""
        return _listed(self._transport, LoggedRecord, _path(name, "evidence"), limit)

    def retract(self, name: str, id: str, *, reason: str | None = None) -> LoggedRecord:
        """Withdraw a record. The log keeps both it and the retraction."""
        path = _path(name, "evidence", id, "retract")
        return LoggedRecord(**self._transport.json("POST", path, body={"reason": reason}))

    def assess(
        self,
        name: str,
        *,
        trials: float | None = None,
        precision: float | str | None = None,
        seed: int | None = None,
    ) -> Job[Assessment]:
        """Queue an assessment, by default with the trials and seed of the first schedule."""
        body = {"trials": trials, "precision": precision, "seed": seed}
        return Job(self._transport, self._transport.json("POST", _path(name, "assess"), body=body))

    def history(self, name: str, *, limit: int | None = None) -> builtins.list[HistoryItem]:
        """Return the finished assessments, newest first, each with what changed."""
        return _listed(self._transport, HistoryItem, _path(name, "history"), limit)

    def assessment(self, name: str, number: int) -> HistoryItem:
        """Return one item of the history."""
        return HistoryItem(**self._transport.json("GET", _path(name, "history", number)))

    def rerun(self, name: str, number: int) -> Job[Assessment]:
        """Run an assessment again, outside the history. One release gives one digest."""
        path = _path(name, "history", number, "rerun")
        return Job(self._transport, self._transport.json("POST", path))

    def acknowledge(self, name: str) -> SystemStatus:
        """Mark the surprising evidence so far as seen, so that it needs no more attention."""
        return SystemStatus(**self._transport.json("POST", _path(name, "acknowledge")))


class Schedules:
    """The times at which systems are assessed.

    Example:
        >>> client = sparcs.Client()
        >>> _ = client.systems.put("nightly", sparcs.load("examples/gear.yaml"))
        >>> schedules = client.schedules
        >>> made = schedules.create("nightly", "0 2 * * *", trials=10_000)
        >>> schedules.pause(made.id).paused, schedules.resume(made.id).paused
        (True, False)
        >>> schedules.run(made.id).result().trials == schedules.get(made.id).trials
        True
        >>> schedules.delete(made.id)
        >>> schedules.list("nightly")
        []
    """

    def __init__(self, transport: Transport) -> None:
        self._transport = transport

    def create(
        self,
        system: str,
        cron: str,
        *,
        timezone: str = "UTC",
        trials: float | None = None,
        precision: float | str | None = None,
        seed: int | None = None,
    ) -> Schedule:
        """Assess a system at the times of a five-field cron expression, in an IANA time zone."""
        when = {"system": system, "cron": cron, "timezone": timezone}
        body = {**when, "trials": trials, "precision": precision, "seed": seed}
        return Schedule(**self._transport.json("POST", "/v1/schedules", body=body))

    def list(self, system: str | None = None) -> builtins.list[Schedule]:
        """Return the schedules of every system, or of one, newest first."""
        return _listed(self._transport, Schedule, "/v1/schedules", None, system=system)

    def get(self, id: str) -> Schedule:
        """Return one schedule."""
        return Schedule(**self._ask("GET", id))

    def pause(self, id: str) -> Schedule:
        """Stop a schedule from starting assessments, until it is resumed."""
        return Schedule(**self._ask("POST", id, "/pause"))

    def resume(self, id: str) -> Schedule:
        """Let a schedule fire again. The firings that fell in the pause are not made up."""
        return Schedule(**self._ask("POST", id, "/resume"))

    def run(self, id: str) -> Job[Assessment]:
        """Run a schedule now. If a run with the same model and evidence is under way, give that."""
        return Job(self._transport, self._ask("POST", id, "/run"))

    def delete(self, id: str) -> None:
        """End a schedule. Its history stays."""
        self._ask("DELETE", id)

    def _ask(self, method: str, id: str, action: str = "") -> Any:
        return self._transport.json(method, f"/v1/schedules/{segment(id)}{action}")


def _path(name: str, *parts: str | int) -> str:
    return "/".join(["/v1/systems", segment(name), *(segment(str(part)) for part in parts)])


def _listed(
    transport: Transport, shape: type[_Document], path: str, limit: int | None, **query: Any
) -> list[_Document]:
    if limit is not None and limit < 1:
        raise InputError(Fault(f"must be 1 or more, got {limit}", ("limit",)))
    items = transport.pages(path, {"limit": min(limit or _PAGE_SIZE, _PAGE_SIZE), **query})
    return [shape(**item) for item in islice(items, limit)]


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", file=str(path))) from None
