"""Each process's peak memory, while a local Dask cluster counts on a large saved graph. Linux only.

    python -m benchmarks.large_cluster FOLDER [--vertices N] [--workers N] [--also QUERY] [--pieces]

The graph is a ring in which each vertex is joined to the next 27, which gives about Friendster's
mean degree and a known number of triangles. It is written to FOLDER, and deleted at the end. Each
process's private memory is sampled. The pages of the file are left out, since a machine holds them
once, and can drop them.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from math import comb
from pathlib import Path

import numpy as np

import patsat

REACH = 27
TRIANGLES_PER_VERTEX = comb(REACH, 2)
"""A triangle is its first vertex and two of the next."""

CLIENT = """
import os, sys, patsat
path, query, scheduler, way = sys.argv[1:]
graph = patsat.read_graph(path)
if way == "pieces":
    os.unlink(path)
print(patsat.count(query, graph, scheduler=scheduler)["count"][0])
"""


def save_ring(vertices: int, path: Path) -> None:
    gaps = np.delete(np.arange(-REACH, REACH + 1, dtype=np.int32), REACH)
    rows = np.arange(vertices, dtype=np.int32)[:, None] + gaps
    for end in (rows[:REACH], rows[-REACH:]):
        end[:] = np.sort(end % vertices)
    offsets = np.arange(vertices + 1) * len(gaps)
    patsat.save_graph(patsat.Graph(offsets, rows.ravel(), np.arange(vertices)), path)


def private_bytes(process: subprocess.Popen[str]) -> int:
    """Anonymous memory, and the anonymous shared mappings in which tables are kept."""
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return sum(int(x.split()[1]) << 10 for x in lines if x.startswith(("RssAnon", "RssShmem")))


def measure(path: Path, arguments: argparse.Namespace) -> None:
    with ExitStack() as stack:

        def start(*words: object) -> subprocess.Popen[str]:
            command = [sys.executable, *map(str, words)]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        address = f"tcp://127.0.0.1:{arguments.port}"
        dask = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        processes = {"scheduler": start("-m", "dask", "scheduler", *dask, "--port", arguments.port)}
        alone = "--no-nanny", "--nthreads", 1, "--memory-limit", 0, "--local-directory", path.parent
        for number in range(1, arguments.workers + 1):
            processes[f"worker {number}"] = start("-m", "dask", "worker", address, *dask, *alone)
        way, started = "pieces" if arguments.pieces else "mapped", time.monotonic()
        query = f"triangle; {arguments.also}" if arguments.also else "triangle"
        client = processes["client"] = start("-c", CLIENT, path, query, address, way)
        peaks = dict.fromkeys(processes, 0)
        while client.poll() is None:
            now = {name: private_bytes(process) for name, process in processes.items()}
            peaks = {name: max(peaks[name], now[name]) for name in peaks}
            if sum(now.values()) > arguments.most_gb * 1e9:
                sys.exit(f"stopped at over {arguments.most_gb} GB of private memory: {now}")
            time.sleep(0.02)
        found, expected = client.communicate()[0].strip(), TRIANGLES_PER_VERTEX * arguments.vertices
        if found != str(expected):
            sys.exit(f"counted {found!r} triangles, not {expected}")
        print(f"{query}, {way}: {found} triangles, in {time.monotonic() - started:.0f} s")
        for name, peak in peaks.items():
            print(f"{name}: {peak / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--vertices", type=int, default=20_000_000)
    add("--workers", type=int, default=2)
    add("--also", metavar="QUERY", help="count this beside the triangles")
    add("--pieces", action="store_true", help="hide the file from the workers")
    add("--port", type=int, default=8786)
    add("--most-gb", type=float, default=12, help="stop if the processes take more")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        path = Path(folder, "ring.patsat")
        with ProcessPoolExecutor(1) as pool:  # whose memory is returned before the measurement
            pool.submit(save_ring, arguments.vertices, path).result()
        print(f"{arguments.vertices * REACH:,} edges, {path.stat().st_size / 1e9:.2f} GB")
        measure(path, arguments)


if __name__ == "__main__":
    main()
