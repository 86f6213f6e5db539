"""`--report`: runs the stress study that a report shows, and writes the file."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from models_engine.report.pages import design_to_stress, evaluation_report, study_report
from models_engine.wording.design import title
from ninefold.client import Client
from ninefold.studying import answers_to
from ninefold.terminal.exits import BadInput
from ninefold.terminal.inputs import STANDARD_INPUT
from ninefold.terminal.output import warn

Json = dict[str, Any]

_SHARED_FIELDS = ("engine", "mission", "precision", "confidence", "time_limit")


def report_evaluation(path: Path, client: Client | None, source: str, evaluation: Json, asked: Json) -> None:
    """`asked` holds the options that were given. After --stress, the evaluation holds that study as `stress`."""
    stress = evaluation.get("stress") or _stress_study(client, evaluation["spec"], asked, evaluation["options"]["seed"])
    _write(path, evaluation_report(_name(source, evaluation), evaluation, {"question": asked} | stress))


def report_study(path: Path, client: Client | None, source: str, study: Json, document: Json) -> None:
    """`document` is the study as it was asked. What a server adds to an answer is taken from it."""
    question = {name: value for name, value in document.items() if name not in ("kind", "spec")}
    study = {"spec": document.get("spec"), "question": question, "finished_at": datetime.now(UTC).isoformat()} | study
    stress = None
    if design := design_to_stress(study):
        stress = {"question": question} | _stress_study(client, design, question, study["options"]["seed"])
    _write(path, study_report(_name(source, study), study, stress))


def _stress_study(client: Client | None, spec: object, asked: Json, seed: int) -> Json:
    fields = {name: asked[name] for name in _SHARED_FIELDS if asked.get(name) is not None}
    return answers_to(client, [{"kind": "stress", "spec": spec, "seed": seed, **fields}])[0]


def _name(source: str, job: Json) -> str:
    """The report is sent to others, so it does not say which folder its file was in."""
    if job.get("configuration") or source == STANDARD_INPUT:
        return title(job)
    return Path(source).stem


def _write(path: Path, html: str) -> None:
    try:
        path.write_text(html, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        raise BadInput(f"Cannot write {path}: {error.strerror}.") from None
    warn(f"The report is in {path}.")
