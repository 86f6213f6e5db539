"""Keeps what a release promises. All of it is made by the release's own code, which is taken from git."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import click

from tests.releases.freezing.database import freeze_database
from tests.releases.kept import FROZEN, ROOT, Release
from tests.stacks import clean_environment

# The client needs only the engine's errors, so the engine's own __init__.py, which loads every model, is left out.
_LIST_CLIENT_FILES = """
import sys, types
sys.modules["models_engine"] = engine = types.ModuleType("models_engine")
engine.__path__ = [sys.argv[1] + "/models_engine"]
from ninefold import Client
for module in list(sys.modules.values()):
    if (getattr(module, "__file__", None) or "").startswith(sys.argv[1]):
        print(module.__file__)
"""


@click.command()
@click.argument("revision")
def main(revision):
    """Keep the release at REVISION, a tag or a commit, in tests/releases/frozen."""
    name = _git("describe", "--tags", "--always", revision).decode().strip().replace("/", "-")
    if (FROZEN / name).exists():
        raise click.ClickException(f"{name} is frozen already, and a frozen release never changes.")
    with tempfile.TemporaryDirectory(prefix="ninefold-release-") as temporary:
        scratch = Path(temporary).resolve()
        tree, draft = scratch / "tree", Release(scratch / name)
        with tarfile.open(fileobj=io.BytesIO(_git("archive", revision))) as archive:
            archive.extractall(tree, filter="data")
        on_path = {"PYTHONPATH": os.pathsep.join(filter(None, [str(tree), os.environ.get("PYTHONPATH")]))}
        shutil.copytree(tree / "examples", draft.examples)
        freeze_database(draft, scratch / "data", on_path)
        _freeze_surface(draft, tree, on_path)
        _freeze_client(draft, tree, on_path)
        shutil.copytree(draft.folder, FROZEN / name)
    click.echo(f"Froze {name}. Commit {(FROZEN / name).relative_to(ROOT)}.")


def _freeze_surface(release, tree, on_path):
    settings = {  # Django wants them, and connects to nothing.
        "DJANGO_SETTINGS_MODULE": "service.settings",
        "DATABASE_URL": f"postgresql:///unused?host={tree}",
        "REDIS_URL": f"redis+socket://{tree}/unused",
        "NINEFOLD_SECRET_KEY": "unused",
    }
    printed = _python(on_path | settings, Path(__file__).with_name("describe.py"), tree)
    for name, document in json.loads(printed).items():
        release.write(name, document)


def _freeze_client(release, tree, on_path):
    with zipfile.ZipFile(release.client, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("models_engine/__init__.py", "")
        for file in sorted(_python(on_path, "-c", _LIST_CLIENT_FILES, tree).splitlines()):
            archive.write(file, Path(file).relative_to(tree))


def _python(environment, *arguments):
    return subprocess.check_output([sys.executable, "-P", *arguments], env=clean_environment() | environment, text=True)


def _git(*arguments):
    outcome = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    if outcome.returncode:
        raise click.ClickException(f"Name a tag or a commit of this repository. {outcome.stderr.decode().strip()}")
    return outcome.stdout


if __name__ == "__main__":
    main(prog_name="scripts/freeze-release")
