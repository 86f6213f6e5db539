"""A real server on a machine where the kernels have never been compiled."""

import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import yaml

from models_engine import evaluate
from tests.cases import VAULT
from tests.ninefold.command_line import invoke
from tests.stacks import wait_for

EXAMPLE = Path(__file__).parents[2] / "examples" / "ceph-erasure-hosts.yaml"
OPTIONS = {"seed": 1, "precision": 0.1}


@contextmanager
def busy_cores():
    with ExitStack() as cleanup:
        for _ in range(min(4, os.cpu_count())):
            spinner = cleanup.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            cleanup.callback(spinner.kill)
        yield


def admin_page(server, path):
    with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as browser:
        browser.get("/admin/login/")
        form = {"username": "admin", "password": server.admin_password}
        browser.post("/admin/login/", data=form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        return browser.get(path).text


def test_a_simulation_waits_for_the_compiler_and_says_so_while_other_work_goes_on(new_stack, tmp_path):
    server = new_stack(environment={"NUMBA_CACHE_DIR": str(tmp_path)})
    client, cluster = server.client(), yaml.safe_load(EXAMPLE.read_text())
    evaluations, studies = client.evaluations, client.studies
    sweep = {"kind": "sweep", "spec": VAULT, "vary": {"code.parity": [2, 3]}, **OPTIONS}

    with busy_cores():
        waiting, unwanted = (evaluations.submit(cluster, **OPTIONS)["id"] for _ in range(2))
        study = studies.submit(sweep | {"engine": "simulation"})["id"]
        wait_for(lambda: evaluations.get(unwanted)["compiling"] and studies.get(study)["compiling"])

    assert studies.run(sweep | {"engine": "analytic"})["point_count"] == 2
    assert evaluations.cancel(unwanted)["compiling"] is False
    assert "Compiling" in admin_page(server, f"/admin/evaluations/evaluation/{waiting}/progress/")
    assert evaluations.get(waiting)["compiling"]
    shown = invoke("evaluate", EXAMPLE, "--precision", 0.1, env=server.cli_environment())
    assert (shown.exit_code, shown.stderr.count("compiling")) == (0, 1)

    answered = evaluations.wait(waiting, timeout_seconds=600)
    assert (answered["compiling"], answered["lost_attempts"]) == (False, 0)
    (simulated,) = [result for result in answered["results"] if result["engine"] == "simulation"]
    assert simulated["nines"] == evaluate(cluster, "simulation", **OPTIONS).to_dict()["nines"]
    assert studies.wait(study, timeout_seconds=600)["lost_attempts"] == 0
