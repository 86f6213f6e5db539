"""Tells one release from another by its code, so that nobody has to remember to raise a number."""

import hashlib
from functools import cache
from pathlib import Path

import models_engine
import service


@cache
def code_digest() -> str:
    """A hash of the source of the engine and the service."""
    digest = hashlib.sha256()
    for package in (models_engine, service):
        for source in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
