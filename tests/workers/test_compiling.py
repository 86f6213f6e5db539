"""A real server on a machine where the kernels have never been compiled."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import yaml

from models_engine import evaluate
from models_engine.evaluation.registry import load_kernels
from models_engine.simulation.caching import cache_root
from ninefold.launcher.process import python_module
from tests.cases import VAULT
from tests.stacks import clean_environment, wait_for

EXAMPLE = Path(__file__).parents[2] / "examples" / "ceph-erasure-hosts.yaml"
OPTIONS = {"seed": 1, "precision": 0.1}


@contextmanager
def busy_cores():
    with ExitStack() as cleanup:
        for _ in range(min(4, os.cpu_count())):
            spinner = cleanup.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            cleanup.callback(spinner.kill)
        yield


def spare_the_compiler_what_it_has_not_begun(cache):
    """Compiling every kernel would take a minute. Each file appears whole, and code before the index that names it."""
    for version in list(cache.iterdir()):
        for source in sorted((cache_root() / version.name).rglob("*.nb[ci]"), key=lambda path: path.suffix):
            target = cache / source.relative_to(cache_root())
            target.parent.mkdir(exist_ok=True)
            Path(shutil.copy(source, cache / "copy")).replace(target)


def admin_page(server, path):
    with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as browser:
        browser.get("/admin/login/")
        form = {"username": "admin", "password": server.admin_password}
        browser.post("/admin/login/", data=form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        return browser.get(path).text


def test_a_simulation_waits_for_the_compiler_and_says_so_while_other_work_goes_on(new_stack, tmp_path):
    load_kernels()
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
    command = python_module("ninefold", "evaluate", EXAMPLE, "--precision", 0.1)
    environment = clean_environment() | server.cli_environment()
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as evaluating:
        assert "compiling" in evaluating.stderr.readline()
        spare_the_compiler_what_it_has_not_begun(tmp_path / "ninefold" / "kernels")
        assert (evaluating.stderr.read(), evaluating.wait()) == ("", 0)

    answered = evaluations.wait(waiting, timeout_seconds=600)
    assert (answered["compiling"], answered["lost_attempts"]) == (False, 0)
    (simulated,) = [result for result in answered["results"] if result["engine"] == "simulation"]
    assert simulated["nines"] == evaluate(cluster, "simulation", **OPTIONS).to_dict()["nines"]
    assert studies.wait(study, timeout_seconds=600)["lost_attempts"] == 0
