"""A script that prints a release's surface. It runs with the release, whose folder it is given, first on the path."""

import json
import runpy
import sys
from pathlib import Path

import django

import ninefold


def describe(tree):
    assert Path(ninefold.__file__).is_relative_to(tree), f"{ninefold.__file__} is not the release's code."
    django.setup()
    surface = runpy.run_path(str(Path(__file__).parents[1] / "surface.py"))
    examples = tree / "examples"
    return {
        "openapi": surface["openapi"](),
        "commands": surface["commands"](),
        "python": surface["python_names"](),
        "answers": {
            path.relative_to(examples).as_posix(): surface["answer_to"](path)
            for path in sorted(examples.rglob("*.yaml"))
        },
    }


if __name__ == "__main__":
    print(json.dumps(describe(Path(sys.argv[1]))))
