"""The systems and schedules of a service: `client.systems` and `client.schedules`."""

import builtins
import os
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from sparcs._analyses.assessment.result import Assessment
from sparcs._client.job import Job
from sparcs._client.transport import Transport
from sparcs._client.uploads import (
    as_query,
    attached,
    commented_text,
    is_a_table,
    outline_of,
    reading_of,
    records_in,
    upload_of,
)
from sparcs._errors import Fault, InputError
from sparcs._formats.files import FilePath
from sparcs._formats.tables.frames import is_frame
from sparcs._formats.tables.options import Columns
from sparcs._model.model import Model
from sparcs._wire.addresses import segment
from sparcs._wire.fleet import (
    EvidenceReceipt,
    HistoryItem,
    LoggedRecord,
    Repeats,
    Revision,
    RevisionDetail,
    RevisionReceipt,
    Schedule,
    SyncReceipt,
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
        >>> systems.document("gear")["name"]
        'gear'
        >>> week = [{"component": "lock", "trials": 50, "failures": 0}]
        >>> [systems.sync("gear", week, table="bench").added for _ in range(2)]
        [1, 0]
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
        model: Model | Mapping[str, Any] | FilePath,
        *,
        orphans: Mapping[str, str | None] | None = None,
        data: Any = None,
        repeats: Repeats | None = None,
        base_revision: int | None = None,
        columns: Columns | None = None,
        component: str | None = None,
        skip_unknown: bool = False,
    ) -> RevisionReceipt:
        """Register a system, or add a revision. This starts no job.

        A YAML file keeps its comments. A mapping or a file may leave counts to the log.
        `data` is a table's path, or several, to `sync` in the same step. If the model cannot take
        some records of the log, `orphans` must map their component to the one that gets them, or
        to None to set them aside. With `base_revision`, a system that has moved on from that
        revision is left as it is.
        """
        paths = (
            [data]
            if isinstance(data, str | os.PathLike)
            else list(data if data is not None else ())
        )
        if not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError(Fault("must be the paths of tables; `sync` takes others", ("data",)))
        reading = reading_of(columns, component, skip_unknown)
        if reading and not paths:
            raise InputError(Fault("is missing, so there is no table to read", ("data",)))
        text = None
        if isinstance(model, str | os.PathLike):
            path = model
            model, text = outline_of([path], reading, paths), commented_text(path)
        body: dict[str, Any] = {"model": model, "orphans": orphans or {}}
        tables = [attached(path, reading) for path in paths]
        more: dict[str, Any] = {"tables": tables or None, "repeats": repeats}
        more |= {"base_revision": base_revision}
        body |= {key: value for key, value in more.items() if value is not None}
        put = partial(self._transport.json, "PUT", _path(name))
        try:
            return RevisionReceipt(**put(body=body | {"text": text} if text else body))
        except InputError as error:
            # Release 1.0 keeps no text, and refuses the key.
            if not any(fault.path == ("text",) for fault in error.faults):
                raise
        return RevisionReceipt(**put(body=body))

    def retire(self, name: str) -> None:
        """Take a system off the list and delete its schedules. `put` brings it back."""
        self._transport.json("DELETE", _path(name))

    def revisions(self, name: str) -> builtins.list[Revision]:
        """Return the revisions, newest first."""
        return _listed(self._transport, Revision, _path(name, "revisions"), None)

    def model(
        self, name: str, *, revision: int | None = None, assessment: int | None = None
    ) -> Model:
        """Return a revision as it was put, by default the latest; or what an assessment used.

        A revision that leaves its counts to the log is no whole model: use `document` for that.
        """
        return Model(self.document(name, revision=revision, assessment=assessment))

    def document(
        self, name: str, *, revision: int | None = None, assessment: int | None = None
    ) -> dict[str, Any]:
        """Do as `model` does, but return JSON data."""
        if revision is not None and assessment is not None:
            raise InputError("give a revision or an assessment, not both")
        if assessment is not None:
            return dict(self._transport.json("GET", _path(name, "history", assessment, "model")))
        path = _path(name) if revision is None else _path(name, "revisions", revision)
        return dict(self._transport.json("GET", path)["model"])

    def _text(self, name: str, revision: int | None) -> str | None:
        """Return a revision's YAML as it was typed, if the service has kept it."""
        number = (
            revision or _listed(self._transport, Revision, _path(name, "revisions"), 1)[0].revision
        )
        return RevisionDetail(**self._transport.json("GET", _path(name, "revisions", number))).text

    def sync(
        self,
        name: str,
        data: Any,
        *,
        table: str | None = None,
        repeats: Repeats | None = None,
        dry_run: bool = False,
        columns: Columns | None = None,
        component: str | None = None,
        skip_unknown: bool = False,
    ) -> SyncReceipt:
        """Make the log agree with a sheet as it now stands: all or nothing. This starts no job.

        New rows are added, and those that changed or went are retracted. `data` is a table's path,
        a data frame or rows as mappings. The log knows it as `table`, by default the file's name.
        `repeats` says whether rows that equal another table's, or the model's own counts, are the
        same tests ("skip") or others ("count"). `columns`, `component` and `skip_unknown` are as in
        `sparcs.load`, here and in `put` and `post`.
        """
        known_as, options = upload_of(data)
        if not (table := table or known_as):
            raise InputError(Fault("must name data that is no file", ("table",)))
        options["params"] |= {"repeats": repeats, "dry_run": dry_run or None}
        options["params"] |= as_query(reading_of(columns, component, skip_unknown))
        return SyncReceipt(**self._transport.json("PUT", _path(name, "tables", table), **options))

    def post(
        self,
        name: str,
        evidence: Iterable[Mapping[str, Any]] | FilePath | Any,
        *,
        repeats: Repeats | None = None,
        idempotency_key: str | None = None,
        columns: Columns | None = None,
        component: str | None = None,
        skip_unknown: bool = False,
    ) -> EvidenceReceipt:
        """Add records, a data frame or a table's file to the log: all or none. This starts no job.

        A record whose `id` the log has counts once, and so does a table that was posted before.
        Other records that equal one in the log are skipped or counted, as `repeats` says.
        """
        records = None if isinstance(evidence, str | os.PathLike) else records_in(evidence)
        reading = reading_of(columns, component, skip_unknown)
        if records is None or reading or is_a_table(evidence, records):
            options = upload_of(evidence if records is None or is_frame(evidence) else records)[1]
            options["params"] |= as_query(reading)
        else:
            options = {"params": {}, "body": {"records": records}}
        options["params"]["repeats"] = repeats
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
        """Queue an assessment, by default with the trials and seed of the first active schedule."""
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
