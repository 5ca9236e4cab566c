"""Time patsat beside its peers, and check that both sides give the same counts."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.comparing import run_case, verdict
from benchmarks.inputs import Inputs
from benchmarks.peers import Peers
from benchmarks.reporting import cells, summary, write_reports
from benchmarks.suites import Catalogue


def argument_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", default=["*"], help="names or wildcards, such as 'first-*'")
    add("--data", type=Path, help="the folder that holds graphs/, regulatory/ and expected/")
    add("--peers", type=Path, help="the folder that holds the peers' programs")
    add("--release", type=Path, help="the patsat program of an earlier release, to compare with")
    add("--case", action="append", default=[], help="only cases with this text in their name")
    add("--limit", type=float, help="seconds after which any run is cut off")
    add("--out", type=Path, default=Path("benchmarks/results"), help="(default: %(default)s)")
    add("--list", action="store_true", help="show the selected cases, and run nothing")
    return parser


def main() -> int:
    parser = argument_parser()
    arguments = parser.parse_args()
    if not arguments.list and not (arguments.data and (arguments.data / "graphs").is_dir()):
        parser.error("--data must name a folder that holds graphs/ and expected/")
    release = arguments.release and arguments.release.absolute()
    if release and not (release.is_file() and os.access(release, os.X_OK)):
        parser.error("--release must name a program")
    if arguments.limit is not None and not arguments.limit > 0:
        parser.error("--limit must be a positive number of seconds")

    with tempfile.TemporaryDirectory(prefix="patsat-benchmarks-") as scratch:
        os.environ.update(
            PATSAT_CACHE=f"{scratch}/cache", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"
        )
        inputs = Inputs((arguments.data or Path()).resolve(), Path(scratch))
        suites = Catalogue(inputs, Peers(arguments.peers, inputs), release).suites()
        for wanted in arguments.suites:
            if not any(fnmatch(suite.name, wanted) for suite in suites):
                parser.error(f"no suite is called {wanted}; --list shows them all")
        selected = [
            (suite, cases)
            for suite in suites
            if any(fnmatch(suite.name, wanted) for wanted in arguments.suites)
            if (cases := [c for c in suite.cases if all(t in c.name for t in arguments.case)])
        ]
        if not selected:
            parser.error("no case has all of those texts in its name; --list shows them all")
        if arguments.list:
            print("\n".join(f"{s.name}: {case.name}" for s, cases in selected for case in cases))
            return 0

        results = []
        for suite, cases in selected:
            outcomes = []
            for case in cases:
                outcomes.append(run_case(suite, case, inputs, arguments.limit))
                print(suite.name, *cells(outcomes[-1]), sep=" | ", file=sys.stderr)
            results.append((suite, outcomes))
            write_reports(results, arguments.out)
    print(summary(results))
    return int(any(verdict(*result) == "FAILED" for result in results))


if __name__ == "__main__":
    sys.exit(main())
