"""Configurations, the fleet, results and imports: requests that are answered at once."""

import io
from collections.abc import Iterator, Mapping, Sequence
from types import EllipsisType, SimpleNamespace
from typing import IO, Any

from ninefold.client.connection import Connection, Json

File = bytes | IO[bytes]


class Configurations:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, name: str) -> Json:
        return self._connection.json("GET", "configurations", name)

    def list(self, **filters: Any) -> Iterator[Json]:
        return self._connection.pages("configurations", filters=filters)

    def put(
        self,
        name: str,
        spec: object,
        *,
        description: str | None = None,
        tags: Sequence[str] | None = None,
        target: Mapping[str, Any] | EllipsisType | None = ...,
        device_model: str | EllipsisType | None = ...,
    ) -> Json:
        """Creates or updates. Only a spec with a new meaning makes a new version.

        What is left out stays as it is. None ends a `target`, or the following of a `device_model`.
        """
        fields = {"spec": spec, "description": description, "tags": tags}
        body = {field: value for field, value in fields.items() if value is not None}
        settings = {"target": target, "device_model": device_model}
        body |= {field: value for field, value in settings.items() if value is not ...}
        return self._connection.json("PUT", "configurations", name, json=body)

    def archive(self, name: str) -> None:
        """Hides a configuration. Its versions and results stay, and a later `put` carries it on."""
        self._connection.send("DELETE", "configurations", name, repeatable=False)

    def versions(self, name: str) -> Iterator[Json]:
        return self._connection.pages("configurations", name, "versions", filters={})


class DeviceModels:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, name: str) -> Json:
        return self._connection.json("GET", "device-models", name)

    def list(self) -> Iterator[Json]:
        return self._connection.pages("device-models", filters={})

    def put(
        self,
        name: str,
        failure: Mapping[str, Any],
        *,
        capacity: str | None = None,
        description: str | None = None,
        dry_run: bool = False,
    ) -> Json:
        """Creates or changes it. The reply's `configurations` are those that got a new version, or would."""
        fields = {"failure": failure, "capacity": capacity, "description": description}
        body = {field: value for field, value in fields.items() if value is not None}
        return self._connection.json("PUT", "device-models", name, json=body, params={"dry_run": dry_run})

    def delete(self, name: str) -> None:
        self._connection.send("DELETE", "device-models", name, repeatable=False)


class Fleet:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, tag: str | None = None) -> Json:
        """Each configuration against its target, worst first, and the risk of them all."""
        if tag is None:
            return self._connection.json("GET", "fleet")
        return self._connection.json("GET", "fleet", params={"tag": tag})


class Results:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, result_id: int) -> Json:
        return self._connection.json("GET", "results", result_id)

    def list(self, **filters: Any) -> Iterator[Json]:
        """Takes the filters of `GET results/`, such as `configuration="vault", latest=True`."""
        return self._connection.pages("results", filters=filters)

    def compare(self, a: int | str, b: int | str) -> Json:
        """The inputs that differ, and the ratios. Each of the two is a result's id, or `NAME@VERSION`."""
        return self._connection.json("GET", "results", "compare", params={"a": a, "b": b})


class Imports:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def upload(self, kind: str, file: File, *, pg_dump: File | None = None, **parameters: Any) -> Json:
        """One file of a named kind. Takes the parameters of `POST imports/`, such as `afr="1.5%", save=True`."""
        files = {"file": [("upload", file)]}
        if pg_dump is not None:
            files["pg_dump"] = [("upload", pg_dump)]
        return self._send(kind, files, parameters)

    def upload_files(self, files: Mapping[str, File], *, kind: str | None = None, **parameters: Any) -> Json:
        """Files or archives by name. Their content shows their kind, unless one is given. An open file is streamed."""
        return self._send(kind, {"file": list(files.items())}, parameters)

    def _send(
        self, kind: str | None, files: Mapping[str, Sequence[tuple[str, File]]], parameters: Mapping[str, Any]
    ) -> Json:
        given = [(field, name or "upload", file) for field, named in files.items() for name, file in named]
        return self._connection.json(
            "POST",
            *filter(None, ["imports", kind]),
            files=[(field, (name, _without_descriptor(file))) for field, name, file in given],
            params={name: value for name, value in parameters.items() if value is not None},
            repeatable=all(isinstance(file, bytes) or file.seekable() for _, _, file in given),
        )


def _without_descriptor(file: File) -> object:
    """httpx takes a file's length from its descriptor, which is wrong for a pipe, a gzip file or unflushed writes.

    Without one, httpx measures a file by seeking, and sends a file that cannot seek in chunks.
    """
    if isinstance(file, bytes | str | io.TextIOBase):
        return file
    if file.seekable():
        return SimpleNamespace(read=file.read, seek=file.seek, tell=file.tell)
    return SimpleNamespace(read=file.read)
