"""Runs the README's examples as they are written."""

import json
import re
import subprocess
from pathlib import Path

from tests.cases import VAULT
from tests.programs import need
from tests.stacks import clean_environment

ROOT = Path(__file__).parent.parent
BLOCKS = re.findall(r"^```\w+\n(.*?)^```", (ROOT / "README.md").read_text(), re.DOTALL | re.MULTILINE)


def cut_like(shown, reply):
    if isinstance(shown, dict):
        return {name: cut_like(value, reply[name]) for name, value in shown.items()}
    if isinstance(shown, list):
        return [cut_like(*pair) for pair in zip(shown, reply, strict=True)]
    return float(f"{reply:.4g}") if isinstance(reply, float) else reply


def test_the_example_gets_the_reply_that_is_shown(server, tmp_path):
    need("curl")
    _, example, shown, _ = BLOCKS
    server.client().evaluations.run(VAULT)  # The workers have started, as they have once `scripts/up` has printed.
    (tmp_path / ".ninefold").mkdir()
    credentials = "".join(f"{name}={value}\n" for name, value in server.cli_environment().items())
    (tmp_path / ".ninefold" / "credentials.env").write_text(credentials)
    reply = subprocess.check_output(["sh", "-ec", example], cwd=tmp_path, env=clean_environment())
    assert cut_like(json.loads(shown), json.loads(reply)) == json.loads(shown)


def test_the_python_example_prints_its_comment_which_is_the_headline_of_the_reply(capsys):
    _, _, reply, example = BLOCKS
    exec(example, {})
    printed = capsys.readouterr().out
    assert example.endswith(f"  # {printed}")
    headline = json.loads(reply)["headline"]
    assert printed.split() == [headline["engine"], str(headline["nines"]["value"])]
