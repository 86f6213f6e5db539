"""Evaluates imported pools, each with a stress study: on the server if there is one, else in this process."""

import json
from contextlib import suppress
from typing import Any

from models_engine.spec.options import parse_options
from ninefold.client import Client
from ninefold.errors import ClientError, JobFailed
from ninefold.local import evaluate_locally
from ninefold.studying import answers_to
from ninefold.terminal.output import explain_compiling, progress_bar

Json = dict[str, Any]

# Nines are shown to a tenth, and 5% is a fiftieth of one.
_OPTIONS = {"precision": "5%", "time_limit": "5 s"}


def evaluate_pools(client: Client | None, pools: list[Json]) -> None:
    """Gives each pool its `evaluation` and, if that succeeded, its `stress` study. Sorts them, the worst first."""
    options = _OPTIONS | {"seed": parse_options({}).seed}
    keys = [json.dumps(_subject(pool)) for pool in pools]
    requests = {key: json.loads(key) | options for key in keys}  # Pools that are alike share their jobs.
    if client:
        evaluations = _evaluate_on_server(client, requests)
    else:
        evaluations = _evaluate_here(requests, options)
    answered = [key for key in requests if evaluations[key]["status"] == "succeeded"]
    answers = answers_to(client, [requests[key] | {"kind": "stress"} for key in answered])
    studies = dict(zip(answered, answers, strict=True))
    for pool, key in zip(pools, keys, strict=True):
        pool["evaluation"], pool["stress"] = evaluations[key], studies.get(key)
    pools.sort(key=_nines)


def _subject(pool: Json) -> Json:
    """A saved pool is evaluated as its configuration, which then has the results."""
    if "version" in pool:
        return {"configuration": pool["name"], "version": pool["version"]}
    return {"spec": pool["spec"]}


def _evaluate_here(requests: dict[str, Json], options: Json) -> dict[str, Json]:
    evaluations: dict[str, Json] = {}
    with progress_bar("Evaluating") as report:
        for key, request in requests.items():
            report(len(evaluations) / len(requests))
            evaluations[key] = evaluate_locally(request["spec"], None, None, options, lambda progress: None)
    return evaluations


def _evaluate_on_server(client: Client, requests: dict[str, Json]) -> dict[str, Json]:
    """Submits all before waiting for any, so that the server's workers share them. Ctrl-C cancels them."""
    job_ids: dict[str, str] = {}
    evaluations: dict[str, Json] = {}
    try:
        for key, request in requests.items():
            job_ids[key] = client.evaluations.submit(**request)["id"]
        with progress_bar("Evaluating") as report:
            for key, job_id in job_ids.items():
                report(len(evaluations) / len(requests))
                try:
                    evaluations[key] = client.evaluations.wait(job_id, on_compiling=explain_compiling)
                except JobFailed as failure:
                    evaluations[key] = failure.job
    except KeyboardInterrupt:
        for key in job_ids.keys() - evaluations.keys():
            with suppress(ClientError):
                client.evaluations.cancel(job_ids[key])
        raise
    return evaluations


def _nines(pool: Json) -> float:
    """A pool with no answer may be the worst of all. Where no loss was seen, the bound stands for the value."""
    if not pool["stress"]:
        return -1.0
    nines = pool["evaluation"]["headline"]["nines"]
    return float(nines["value"] or nines["low"] or 0.0)
