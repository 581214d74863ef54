"""The client of a SPARCS service."""

import builtins
from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Self, overload

from sparcs._analyses.result import Result
from sparcs._client.fleet import Schedules, Systems
from sparcs._client.job import Job
from sparcs._client.transport import Transport
from sparcs._errors import Fault, InputError
from sparcs._model.model import Model
from sparcs._wire.addresses import segment
from sparcs._wire.jobs import JobState, Validation

if TYPE_CHECKING:
    from sparcs._analyses.advice.result import Advice
    from sparcs._analyses.assessment.result import Assessment
    from sparcs._analyses.comparison.result import Comparison
    from sparcs._analyses.curve.result import Curve
    from sparcs._analyses.exact.result import ExactResult
    from sparcs._analyses.fit.result import FitResult
    from sparcs._analyses.survival.result import SurvivalResult

ModelLike = Model | Mapping[str, Any]

_PAGE_SIZE = 200


class Client:
    """Submits jobs to a service, and fetches their results. Threads may share one.

    `url` defaults to SPARCS_SERVER, or else http://127.0.0.1:8000, and `api_key` to
    SPARCS_API_KEY. `timeout` is the longest wait, in seconds, for one answer.

    While the service is down, each call tries again for `retry_for` seconds: by default 300, or 10
    if it has never answered. A retry cannot make a job twice. Bad input raises InputError with
    every fault; any other refusal raises ServiceError with the service's cause.

    Example:
        >>> gear = sparcs.load("examples/gear.yaml")
        >>> client = sparcs.Client()
        >>> client.url.startswith("http"), client.validate(gear).components
        (True, 3)
        >>> job = client.submit(gear, trials=10_000)
        >>> client.job(job.id).result().bound == sparcs.assess(gear, trials=10_000).bound
        True
        >>> job.id in [each.id for each in client.list(state="succeeded")]
        True
        >>> client.close()
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float = 300.0,
        retry_for: float | None = None,
    ) -> None:
        self._transport = Transport(url, api_key=api_key, timeout=timeout, retry_for=retry_for)
        self.systems = Systems(self._transport)
        self.schedules = Schedules(self._transport)

    def __repr__(self) -> str:
        return f"<Client of {self.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def url(self) -> str:
        """The service's address."""
        return self._transport.url

    def close(self) -> None:
        """Close the connections. Jobs go on."""
        self._transport.close()

    @overload
    def submit(
        self,
        model: ModelLike,
        *,
        kind: Literal["run"] = "run",
        trials: float | None = None,
        precision: float | str | None = None,
        seed: int | None = None,
        priority: int | None = None,
        chunk_size: int | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> "Job[Assessment]": ...
    @overload
    def submit(
        self, model: ModelLike, *, kind: Literal["exact"], **options: Any
    ) -> "Job[ExactResult]": ...
    @overload
    def submit(
        self, model: ModelLike, *, kind: Literal["curve"], **options: Any
    ) -> "Job[Curve]": ...
    @overload
    def submit(
        self, model: ModelLike, *, kind: Literal["advise"], **options: Any
    ) -> "Job[Advice]": ...
    @overload
    def submit(
        self, model: ModelLike, *, kind: Literal["compare"], other: ModelLike, **options: Any
    ) -> "Job[Comparison]": ...
    @overload
    def submit(
        self, model: None = None, *, kind: Literal["survival"], **options: Any
    ) -> "Job[SurvivalResult]": ...
    @overload
    def submit(
        self, model: ModelLike | None = None, *, kind: Literal["fit"], **options: Any
    ) -> "Job[FitResult]": ...
    @overload
    def submit(self, model: ModelLike | None = None, **options: Any) -> Job[Result]: ...

    def submit(
        self,
        model: ModelLike | None = None,
        *,
        kind: str = "run",
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job[Result]:
        """Queue a job, and return at once.

        `options` are the keys of that kind of job, such as `trials`, `precision` and `seed`, and
        the queue's `priority` (-10 to 10) and `chunk_size`. None means the default. Give your own
        `idempotency_key` if a rerun of your program should find its job rather than make another.
        A `fit` takes the arguments of `sparcs.fit`; its tables are read here.
        """
        if kind == "fit" and "data" in options:
            from sparcs._formats.life_tables import fit_request

            asked = {key: options.pop(key, None) for key in ("confidence", "time_unit")}
            reading = (options.pop(key, None) for key in ("columns", "component"))
            options |= fit_request(options.pop("data"), asked, *reading).to_dict()
        fields = {"kind": kind, "model": _sendable(model), **options}
        body = {key: value for key, value in fields.items() if value is not None}
        answer = self._transport.json(
            "POST", "/v1/jobs", body=body, idempotency_key=idempotency_key
        )
        return Job(self._transport, answer)

    def job(self, id: str) -> Job[Result]:
        """Find a job by its id."""
        return Job(self._transport, self._transport.json("GET", f"/v1/jobs/{segment(id)}"))

    def list(
        self, *, state: JobState | None = None, limit: int | None = None
    ) -> builtins.list[Job[Result]]:
        """Return the jobs, newest first: all of them, or the first `limit`."""
        query = {"state": state, "limit": _PAGE_SIZE if limit is None else min(limit, _PAGE_SIZE)}
        if limit is not None and limit < 1:
            raise InputError(Fault(f"must be 1 or more, got {limit}", ("limit",)))
        found = islice(self._transport.pages("/v1/jobs", query), limit)
        return [Job(self._transport, status) for status in found]

    def validate(self, model: ModelLike) -> Validation:
        """Have the service check a model. Raises InputError with every fault."""
        body = {"model": _sendable(model)}
        return Validation(**self._transport.json("POST", "/v1/models/validate", body=body))


def _sendable(model: object) -> object:
    if model is None or isinstance(model, Model | Mapping):
        return model
    cause = f"must be a Model or a mapping, got {type(model).__name__}; sparcs.load reads a file"
    raise InputError(Fault(cause, ("model",)))
