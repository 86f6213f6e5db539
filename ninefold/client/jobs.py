"""Evaluations and studies: work that is submitted, and then waited for."""

import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypedDict, Unpack

from ninefold.client.connection import Connection, Json
from ninefold.errors import JobFailed

OnProgress = Callable[[float], None]

_LONGEST_POLL_SECONDS = 1.0


class EvaluationFields(TypedDict, total=False):
    """The body of `POST evaluations/`, apart from `spec`."""

    configuration: str
    version: int
    engines: Sequence[str]
    models: Sequence[str]
    labels: Mapping[str, str]
    mission: str
    precision: float | str
    confidence: float | str
    seed: int
    time_limit: str


class _Jobs:
    _route: str

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, job_id: str) -> Json:
        return self._connection.json("GET", self._route, job_id)

    def list(self, **filters: Any) -> Iterator[Json]:
        return self._connection.pages(self._route, filters=filters)

    def cancel(self, job_id: str) -> Json:
        return self._connection.json("POST", self._route, job_id, "cancel")

    def wait(
        self,
        job_id: str,
        *,
        timeout_seconds: float = math.inf,
        on_progress: OnProgress | None = None,
        on_compiling: Callable[[], None] | None = None,
    ) -> Json:
        """The job, once it has succeeded. Raises `JobFailed`, or `TimeoutError`, which leaves the job running.

        `on_compiling` is called at each poll that finds the job waiting for the server to compile the simulation.
        """
        deadline, pause_seconds = time.monotonic() + timeout_seconds, 0.03
        while (job := self.get(job_id))["status"] in ("queued", "running"):
            if on_compiling and job.get("compiling"):
                on_compiling()
            if on_progress:
                on_progress(job["progress"])
            if time.monotonic() > deadline:
                raise TimeoutError(f"Job {job_id} is still {job['status']} after {timeout_seconds:g} s.")
            time.sleep(pause_seconds)
            pause_seconds = min(1.3 * pause_seconds, _LONGEST_POLL_SECONDS)
        if job["status"] != "succeeded":
            raise JobFailed(job)
        return job

    def _post(self, *path: str, body: Mapping[str, Any] | None, idempotency_key: str | None) -> Json:
        headers = {"Idempotency-Key": idempotency_key or str(uuid.uuid4())}
        return self._connection.json("POST", self._route, *path, json=body, headers=headers)


class Evaluations(_Jobs):
    _route = "evaluations"

    def submit(
        self, spec: object = None, *, idempotency_key: str | None = None, **fields: Unpack[EvaluationFields]
    ) -> Json:
        """Returns at once. Give an `idempotency_key` to get the same job when your own program runs again."""
        body = {name: value for name, value in {"spec": spec, **fields}.items() if value is not None}
        return self._post(body=body, idempotency_key=idempotency_key)

    def run(
        self, spec: object = None, *, on_progress: OnProgress | None = None, **fields: Unpack[EvaluationFields]
    ) -> Json:
        """Submits and waits."""
        return self.wait(self.submit(spec, **fields)["id"], on_progress=on_progress)

    def rerun(self, job_id: str, *, idempotency_key: str | None = None) -> Json:
        """Submits an evaluation again, with today's models."""
        return self._post(job_id, "rerun", body=None, idempotency_key=idempotency_key)


class Studies(_Jobs):
    _route = "studies"

    def submit(self, study: Mapping[str, Any], *, idempotency_key: str | None = None) -> Json:
        """Returns at once. Give an `idempotency_key` to get the same job when your own program runs again."""
        return self._post(body=study, idempotency_key=idempotency_key)

    def run(self, study: Mapping[str, Any], *, on_progress: OnProgress | None = None) -> Json:
        """Submits and waits."""
        return self.wait(self.submit(study)["id"], on_progress=on_progress)

    def points(self, job_id: str, **filters: Any) -> Iterator[Json]:
        """Every point of a sweep."""
        return self._connection.pages(self._route, job_id, "points", filters=filters)
