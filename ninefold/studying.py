"""Runs studies for a command: on the server if there is one, else in this process."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ninefold.errors import ClientError
from ninefold.terminal.output import explain_compiling, progress_bar

if TYPE_CHECKING:
    from ninefold.client import Client

_PAGE_SIZE = 1000


def answers_to(client: "Client | None", studies: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each finished study, with its points. Ctrl-C cancels them all. Raises `SpecError` or `JobFailed`."""
    if client:
        return _run_on_server(client, studies)
    from models_engine.planning.running import run_studies  # It loads the engine.

    with progress_bar("Studying") as report:
        return [{"status": "succeeded"} | answer for answer in run_studies(studies, report)]


def _run_on_server(client: "Client", studies: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Submits all before waiting for any, so that the server's workers share them."""
    job_ids, answers = [], []
    try:
        for study in studies:
            job_ids.append(client.studies.submit(study)["id"])
        for job_id in job_ids:
            with progress_bar("Studying") as report:
                answers.append(client.studies.wait(job_id, on_progress=report, on_compiling=explain_compiling))
    except KeyboardInterrupt:
        for job_id in job_ids[len(answers) :]:
            with suppress(ClientError):
                client.studies.cancel(job_id)
        raise
    for answer in answers:
        if answer["point_count"]:
            answer["points"] = list(client.studies.points(answer["id"], page_size=_PAGE_SIZE))
    return answers
