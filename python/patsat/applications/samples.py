"""Counts on random graphs: shared among jobs, recorded in a checkpoint, and summed exactly.

All sums are of integers, so neither the number of jobs nor a resumption changes a digit.
"""

from __future__ import annotations

import json
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from patsat.backends.switching.chain import SAMPLES_PER_RUN
from patsat.job import Job
from patsat.runtime.sweeping import LEAST_PARALLEL_SECONDS
from patsat.support.workers import Unit, run_units

UNIT_SECONDS = 0.1
MOST_PER_UNIT = 16 * SAMPLES_PER_RUN
UNITS_PER_JOB = 4

_NOTE = "sums of samples "


class Sums(NamedTuple):
    """Of one count, over some samples."""

    total: int = 0
    squares: int = 0
    as_high: int = 0
    """The samples in which it is at least what it is in the graph."""


CountSamples = Callable[[int, int, bool], Mapping[int, Sums]]
"""Gives the sums for a range of samples. It is told whether it has all the jobs."""


class Verdict(NamedTuple):
    mean: float
    std: float
    z: float
    p: float
    """The chance of a count at least as high, with the graph itself as one more sample."""

    @classmethod
    def of(cls, count: int, sums: Sums, samples: int, divisor: int = 1) -> Verdict:
        """The count and the sums are of numbers that are `divisor` times too great."""
        scatter = Fraction(samples * sums.squares - sums.total**2, samples * (samples - 1))
        spread = math.sqrt(scatter / divisor**2)
        excess = (count * samples - sums.total) / (samples * divisor)
        z = excess / spread if spread else math.nan
        return cls(sums.total / (samples * divisor), spread, z, (1 + sums.as_high) / (1 + samples))


def check_unchanged(job: Job, name: str, digest: Callable[[], str]) -> None:
    """Refuse a checkpoint whose samples were drawn from a graph with other colours."""
    checkpoint = job.running.checkpoint
    if checkpoint and checkpoint.note(name, digest) != digest():
        raise checkpoint.refusal("graph")


def summed_samples(
    job: Job, samples: int, count: CountSamples, another: Callable[[], CountSamples]
) -> dict[int, Sums]:
    """`another` gives a further thread its own `count`, which draws from a chain of its own."""
    checkpoint, progress = job.running.checkpoint, job.running.progress
    totals: dict[int, Sums] = {}
    left = set(range(samples))

    def add(unit: Unit, share: Mapping[int, Sums]) -> None:
        _add_into(totals, share)
        left.difference_update(range(*unit))
        if progress:
            progress(1 - len(left) / samples)

    for name, text in checkpoint.notes_under(_NOTE).items() if checkpoint else ():
        start, stop = map(int, name.split())
        add((start, stop), {key: Sums(*sums) for key, sums in json.loads(text)})
    for unit, share in _shares(job, sorted(left), count, another):
        if checkpoint:
            checkpoint.note(f"{_NOTE}{unit[0]} {unit[1]}", json.dumps(list(share.items())).__str__)
        add(unit, share)
    return totals


def _shares(
    job: Job, numbers: list[int], count: CountSamples, another: Callable[[], CountSamples]
) -> Iterator[tuple[Unit, Mapping[int, Sums]]]:
    """The first two samples run here: one to load the kernels, and one to be timed."""
    seconds = 0.0
    for number in numbers[:2]:
        started = time.perf_counter()
        share = count(number, number + 1, True)
        seconds = time.perf_counter() - started
        yield (number, number + 1), share
    numbers = numbers[2:]
    jobs = 1 if job.running.cluster else job.running.cores
    if len(numbers) < jobs or seconds * len(numbers) < 2 * LEAST_PARALLEL_SECONDS:
        jobs = 1
    length = min(UNIT_SECONDS / max(seconds, 1e-9), MOST_PER_UNIT)
    if jobs == 1:
        yield from ((unit, count(*unit, True)) for unit in _units(numbers, length))
        return
    halted = threading.Event()

    def run(own: CountSamples, start: int, stop: int) -> dict[int, Sums]:
        totals: dict[int, Sums] = {}
        for piece in _units(range(start, stop), length):
            if not halted.is_set():
                _add_into(totals, own(*piece, False))
        return totals

    # A unit that begins within a run has to repeat the swaps before it, so whole runs are best.
    most = min(max(length, SAMPLES_PER_RUN), len(numbers) / (UNITS_PER_JOB * jobs))
    units = _units(numbers, most)
    yield from run_units(
        partial(run, count), halted.set, units, jobs, lambda: partial(run, another())
    )


def _add_into(totals: dict[int, Sums], share: Mapping[int, Sums]) -> None:
    for key, sums in share.items():
        totals[key] = Sums(*map(int.__add__, sums, totals.get(key, Sums())))


def _units(numbers: Iterable[int], most: float) -> list[Unit]:
    """Ranges that cover the numbers. They are cut at the multiples of a power of two."""
    length, units = 1 << max(int(most).bit_length() - 1, 0), list[Unit]()
    for number in numbers:
        if units and units[-1][1] == number and number % length:
            units[-1] = units[-1][0], number + 1
        else:
            units.append((number, number + 1))
    return units
