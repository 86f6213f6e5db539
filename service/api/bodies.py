"""Reads a request's body, within the limits."""

import json
from collections.abc import Mapping
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.http import HttpRequest
from rest_framework.parsers import BaseParser

from models_engine.errors import SpecError
from models_engine.limits import MAX_DOCUMENT_BYTES
from models_engine.text.decoding import decode
from models_engine.text.documents import load_document
from service.api.problems import Refusal

_BLOCK_BYTES = 2**20


class YamlParser(BaseParser):
    media_type = "application/yaml"

    def parse(self, stream: IO[Any], media_type: str | None = None, context: Mapping[str, Any] | None = None) -> Any:
        return load_document(stream.read(MAX_DOCUMENT_BYTES + 1))


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: str | None = None, context: Mapping[str, Any] | None = None) -> Any:
        source = stream.read(MAX_DOCUMENT_BYTES + 1)
        document = load_document(source)
        try:  # Much that is broken as JSON is sound YAML with another meaning: Python's None would be text.
            json.loads(decode(source), object_pairs_hook=len, parse_int=len)
        except json.JSONDecodeError as error:
            cure = f"Correct it, or send YAML as {YamlParser.media_type}."
            raise SpecError.at("", f"Line {error.lineno}: This is not valid JSON ({error.msg}). {cure}") from None
        return document


def declared_bytes(request: HttpRequest) -> int:
    length = request.META.get("CONTENT_LENGTH", "")
    if length.isdecimal():
        return int(length)
    return 0


def bound_body(request: HttpRequest, limit_bytes: int) -> None:
    """Refuses a body over the limit, by its declared length if it has one."""
    if "chunked" in request.headers.get("Transfer-Encoding", "").lower() and not declared_bytes(request):
        _spool(request, limit_bytes)
    if declared_bytes(request) > limit_bytes:
        raise Refusal(413, f"The body is over the limit of {limit_bytes // 10**6} MB. Make it smaller.")


def _spool(request: HttpRequest, limit_bytes: int) -> None:
    """Gives a chunked body a length. Django would take it for empty."""
    spool = SpooledTemporaryFile(_BLOCK_BYTES)  # noqa: SIM115 - It lives as long as the request.
    while spool.tell() <= limit_bytes and (block := _next_block(request)):
        spool.write(block)
    request.META["CONTENT_LENGTH"] = str(spool.tell())
    spool.seek(0)
    request._stream = spool  # type: ignore[assignment]


def _next_block(request: HttpRequest) -> bytes:
    try:
        block: bytes = request.META["wsgi.input"].read(_BLOCK_BYTES)
    except OSError as error:
        raise Refusal(400, "The body's chunks could not be read. Send it again.") from error
    return block
