"""Threads that work ahead of a reader, who gets their results in order and in bounded memory.

This suits work that runs outside Python's lock and gives much data, which a process would have to
send back. The steps of a pipeline, such as finding rows and encoding them, have threads of their
own but share the `Cores`. So each step gets the time that it needs, and `--jobs` holds for all.
"""

from __future__ import annotations

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from patsat.support.errors import PatsatError
from patsat.support.interrupts import PATIENCE_SECONDS, WAKE_SECONDS
from patsat.support.workers import available_processors

Task = TypeVar("Task")
Result = TypeVar("Result")

Worker = Callable[[Task, Callable[[Result], bool]], Result | None]
"""Does a task, and hands each of its results to a function, which answers whether to stop. It may
return the last one instead."""

UNREAD_BYTES = 8 << 20
"""For each thread: how far the work may run ahead of the reader."""


class Cores:
    """Lets only so many threads run at once. The reader is one of them, unless it is waiting.

    The methods must be called under the lock `changed`.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        # On a whole machine, the system keeps to the number itself, with no idle time at a change.
        self._free = count - 1 if count < available_processors() else sys.maxsize
        self.changed = threading.Condition()
        self._is_reader_ready: Callable[[], object] = lambda: False

    def lend_until(self, is_ready: Callable[[], object]) -> None:
        """The reader waits. It has the first claim to a core afterwards."""
        if is_ready():
            return
        self._is_reader_ready = is_ready
        self.give_back()
        try:
            while not is_ready():
                self.changed.wait(WAKE_SECONDS)
        finally:
            self._free -= 1
            self._is_reader_ready = lambda: False

    def take(self, is_ready: Callable[[], object], is_over: Callable[[], bool]) -> None:
        """A worker waits until it can go on and a core is free, or else until it has to end."""
        self.changed.wait_for(
            lambda: is_over() or (self._free > bool(self._is_reader_ready()) and is_ready())
        )
        self._free -= 1

    def give_back(self) -> None:
        self._free += 1
        self.changed.notify_all()


def mapped(
    function: Callable[[Task], Result], tasks: Iterable[Task], cores: Cores
) -> Generator[Result, None, None]:
    """As `map`, on all the cores. Few tasks are taken ahead, so they may be large.

    >>> list(mapped(abs, range(-3, 1), Cores(2)))
    [3, 2, 1, 0]
    """

    def work(task: Task, _: object) -> Result:
        return function(task)

    return in_order(tasks, lambda: work, cores, cores.count, ahead=cores.count + 1)


def in_order(
    tasks: Iterable[Task],
    new_worker: Callable[[], Worker[Task, Result]],
    cores: Cores,
    threads: int,
    ahead: int,
    halt: Callable[[], object] = lambda: None,
) -> Generator[Result, None, None]:
    """The results of the first task, then those of the second, and so on.

    The reader's thread takes the tasks, at most so many `ahead`, and makes a worker for each of the
    `threads`. If the reader leaves, `halt` is called to stop those that are at work.
    """
    step = _Step(cores, threads)
    try:
        for task in tasks:
            step.add(task, new_worker)
            if len(step.unread) >= ahead:
                yield from step.results_of_first()
        while step.unread:
            yield from step.results_of_first()
    finally:
        halt()
        if not sys.is_finalizing():  # By then the threads are frozen, perhaps with the lock.
            step.end()


@dataclass
class _Entry:
    task: Any
    results: deque[Any] = field(default_factory=deque)
    is_done: bool = False
    error: BaseException | None = None


class _Step:
    """The threads of one step of a pipeline, and the tasks between them and the reader."""

    def __init__(self, cores: Cores, threads: int) -> None:
        self._cores, self._most_threads = cores, threads
        self._threads: list[threading.Thread] = []
        self.unread: deque[_Entry] = deque()
        self._unstarted: deque[_Entry] = deque()
        self._room = UNREAD_BYTES * threads
        self._is_over = False

    def add(self, task: object, new_worker: Callable[[], Worker[Any, Any]]) -> None:
        with self._cores.changed:
            self.unread.append(entry := _Entry(task))
            self._unstarted.append(entry)
            self._cores.changed.notify_all()
        if len(self._threads) < self._most_threads:
            thread = threading.Thread(target=self._serve, args=(new_worker(),), daemon=True)
            try:
                thread.start()
                self._threads.append(thread)
            except RuntimeError as error:
                if not self._threads:
                    raise PatsatError("the system allows no more threads; see ulimit -u") from error
                self._most_threads = len(self._threads)

    def results_of_first(self) -> Iterator[Any]:
        entry, cores = self.unread[0], self._cores
        while True:
            with cores.changed:
                cores.lend_until(lambda: entry.results or entry.is_done)
                cores.changed.notify_all()
                if not entry.results:
                    self.unread.popleft()
                    break
                result = entry.results.popleft()
                self._room += sys.getsizeof(result)
            yield result
        if entry.error:
            raise entry.error

    def end(self) -> None:
        """A thread that is slow to stop is left to end alone."""
        with self._cores.changed:
            self._is_over = True
            self._cores.changed.notify_all()
        patience = time.monotonic() + PATIENCE_SECONDS
        for thread in set(self._threads) - {threading.current_thread()}:
            thread.join(max(0, patience - time.monotonic()))

    def _serve(self, work: Worker[Any, Any]) -> None:
        cores, unstarted = self._cores, self._unstarted
        while True:
            with cores.changed:
                cores.take(lambda: unstarted and self._may_run(unstarted[0]), lambda: self._is_over)
                if self._is_over:
                    return cores.give_back()
                entry = unstarted.popleft()
            try:
                last = work(entry.task, partial(self._hand_over, entry))
            except BaseException as error:
                last, entry.error = None, error
            with cores.changed:
                if last is not None:
                    self._keep(entry, last)
                entry.task, entry.is_done = None, True
                cores.give_back()

    def _hand_over(self, entry: _Entry, result: object) -> bool:
        with self._cores.changed:
            if not self._is_over:
                self._keep(entry, result)
                self._cores.give_back()
                self._cores.take(lambda: self._may_run(entry), lambda: self._is_over)
            return self._is_over

    def _keep(self, entry: _Entry, result: object) -> None:
        entry.results.append(result)
        self._room -= sys.getsizeof(result)

    def _may_run(self, entry: _Entry) -> bool:
        """Later tasks may have filled the room, so the one that the reader needs is exempt."""
        return self._room > 0 or (entry is self.unread[0] and not entry.results)
