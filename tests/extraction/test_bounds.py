"""HiGHS, beside a program that uses it too. Its state lasts, so each case has its own process."""

import subprocess
import sys
import time

import pytest

from patsat.extraction.progress import Progress

PRELUDE = """
import highspy
from patsat.extraction import extract

def theirs():
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 2)
    solver.addVar(0, 1)
    return solver.run() == highspy.HighsStatus.kOk

def ours():  # Terms that the query cannot use share its table, so ranks alone prove too little.
    prices = {0: {0: 6, "table": 9}, 1: {1: 4, "table": 9}, 2: {}, 3: {3: 8}}
    prices |= {4: {"table": 9}, 5: {5: 1, "table": 9}}
    return extract([{0: 2, 1: 1}, {2: 1, 0: -1, 3: -1}], [{3: 1}], prices, time_limit=20).optimal
"""


def outputs(program):
    command = [sys.executable, "-c", PRELUDE + program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    return done.stdout.strip(), done.stderr


@pytest.mark.parametrize("calls", ["ours(), theirs()", "theirs(), ours()"])
def test_our_number_of_threads_and_the_users_do_not_clash(calls):
    assert outputs(f"print({calls})") == ("True True", "")


def test_a_failure_of_the_solver_is_told():
    failing = "highspy.Highs.run = lambda _: highspy.HighsStatus.kError\n"
    proved, said = outputs(failing + "print(ours())")
    assert proved == "False" and "HiGHS failed" in said


def test_the_solvers_time_counts_as_the_searchs():
    progress = Progress({0: {0: 5.0}}, 100, True, time.monotonic(), (0,))
    progress.in_new_thread(lambda: sum(iter(lambda: time.thread_time() < 0.1, False)))
    assert progress.seconds_left() <= 4.9
