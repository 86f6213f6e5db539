"""Programs beside Python that some tests need."""

import os
import shutil

import pytest


def missing(reason):
    """Skips the test. CI installs everything, so there it fails the test."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need(name):
    """The path of a program, without which the test cannot run."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return path or missing(f"This test needs `{name}`, which is not on the PATH.")
