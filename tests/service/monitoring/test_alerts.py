import re
import subprocess
from pathlib import Path

from tests.programs import need

RULES = Path(__file__).parents[3] / "service" / "monitoring" / "alerts.yaml"


def test_the_rules_use_only_gauges_that_are_served(viewer):
    served = re.findall(r"^# TYPE (\w+) gauge", viewer.get("/metrics").text, re.MULTILINE)
    used = set(re.findall(r"ninefold_\w+", RULES.read_text()))
    assert len(used) == 2
    assert used <= set(served)


def test_prometheus_fires_and_resolves_them():
    cases = Path(__file__).with_name("alerts_test.yaml")
    run = subprocess.run([need("promtool"), "test", "rules", cases], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
