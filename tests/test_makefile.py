"""What each target of the Makefile installs, seen through a stand-in for Python."""

import os
import shutil
import subprocess

import pytest

from helpers import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="make is not on the PATH")

STAND_IN = """#!/bin/sh
case "$2" in
venv) mkdir -p .venv/bin && for name in python patsat ruff mypy; do cp "$0" .venv/bin/$name; done;;
pip) for last; do :; done; echo "$last" >> installed;;
esac
"""


@pytest.mark.parametrize(
    ("targets", "installed"),
    [
        (["count", "count", "saturate"], ["."]),
        (["count", "test", "count", "lint"], [".", ".[dev]"]),
        (["setup", "count", "test"], [".[dev]"]),
    ],
)
def test_only_the_targets_that_need_the_tools_install_them(tmp_path, targets, installed):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy2(ROOT / name, tmp_path)
    python = tmp_path / "stand-in"
    python.write_text(STAND_IN)
    python.chmod(0o755)
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    for target in targets:
        command = ["make", target, f"PYTHON={python}"]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert (tmp_path / "installed").read_text().split() == installed
