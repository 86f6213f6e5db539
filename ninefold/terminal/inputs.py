"""Reads the files that commands are given, and says on which line a refused field is."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from models_engine.errors import Problem, SpecError
from models_engine.limits import MAX_DOCUMENT_BYTES
from models_engine.text.documents import line_of, load_typed_document
from ninefold.terminal.exits import BadInput
from ninefold.terminal.output import warn

STANDARD_INPUT = "-"
_SUFFIXES = (".yaml", ".yml", ".json")


@dataclass(frozen=True)
class Source:
    """A JSON or YAML file, or standard input."""

    path: str
    content: bytes

    @classmethod
    def read(cls, path: str) -> "Source":
        with open_input(path) as file:
            return cls(path, file.read(MAX_DOCUMENT_BYTES + 1))

    def document(self) -> object:
        """Warns of each key that has no value."""
        with self.blamed():
            document, empty_keys = load_typed_document(self.content)
        for key in empty_keys:
            warn(f"{self._name}:{key.line}: warning: {key.warning}")
        return document

    @contextmanager
    def blamed(self, under: str = "") -> Iterator[None]:
        """Reports a `SpecError` as `file:line: field: cure`. `under` is where a request held the document."""
        try:
            yield
        except SpecError as error:
            problems = (Problem(problem.pointer.removeprefix(under), problem.detail) for problem in error.problems)
            raise BadInput("\n".join(map(self._locate, problems))) from None

    @property
    def _name(self) -> str:
        if self.path == STANDARD_INPUT:
            return "standard input"
        return self.path

    def _locate(self, problem: Problem) -> str:
        line = None
        if problem.pointer:
            line = line_of(self.content, problem.pointer)
        if line:
            return f"{self._name}:{line}: {problem}"
        return f"{self._name}: {problem}"


@contextmanager
def open_input(path: str) -> Iterator[IO[bytes]]:
    """Opens a file, or standard input for `-`."""
    if path == STANDARD_INPUT:
        if sys.stdin is None:
            raise BadInput("Standard input is closed. Pipe something into the command, or name a file.")
        yield sys.stdin.buffer
        return
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise BadInput(f"Cannot read {path}: {error.strerror}.") from None
    with file:
        yield file


def documents_in(folder: Path) -> list[Path]:
    """The YAML and JSON files directly in a folder, by name. Hidden files are left out."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and path.name[0] != ".")
    except OSError as error:
        raise BadInput(f"Cannot read {folder}: {error.strerror}.") from None
    if not paths:
        raise BadInput(f"{folder} holds no .yaml, .yml or .json file. Folders inside it are not searched.")
    return paths
