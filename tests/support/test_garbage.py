"""The collector's state when the command line exits."""

import subprocess
import sys

import pytest

from helpers import ROOT

PROGRAM = """
import atexit, gc, sys, types
from patsat.cli import main

sys.modules["duckdb"] = types.SimpleNamespace(__version__=sys.argv[1])
atexit.register(lambda: print(gc.get_freeze_count() > 10_000))
main(["count", "edge", "facts/sample.txt"])
"""


@pytest.mark.parametrize(("version", "is_frozen"), [("2.0.0", False), ("2.0.1", True)])
def test_the_last_collection_is_skipped_unless_duckdb_would_report_leaks(version, is_frozen):
    output = subprocess.check_output([sys.executable, "-c", PROGRAM, version], cwd=ROOT, text=True)
    assert output.split()[-1] == str(is_frozen)
