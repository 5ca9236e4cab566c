"""Ctrl-C that is neither lost nor answered at a bad moment.

Python raises KeyboardInterrupt in whatever code is running. If that is a finalizer or one of the
hooks around a fork, it prints the exception and goes on. Native code does not hear it at all.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")

REPEAT_SECONDS = 0.01
PATIENCE_SECONDS = 1.0
WAKE_SECONDS = 0.1
"""A signal that another thread takes does not end a wait, and is seen only after it."""


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C waits for the end of the block. A process that is forked in it never hears one."""
    heard: list[int] = []
    try:  # A mask is not enough, since any other thread may take the signal.
        with _handled_by(lambda number, _: heard.append(number)):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                yield
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    finally:
        if heard:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def blaming_interrupts() -> Iterator[None]:
    """An error after Ctrl-C is raised as the interrupt, which a library may have turned into it."""
    heard: list[int] = []

    def interrupt(number: int, _: object) -> None:
        heard.append(number)
        raise KeyboardInterrupt

    try:
        with _handled_by(interrupt):
            yield
    except Exception as error:
        if heard:
            raise KeyboardInterrupt from error
        raise


@contextmanager
def _handled_by(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Stands in for Python's handler of Ctrl-C, where this thread has one."""
    is_main = threading.current_thread() is threading.main_thread()
    usual = signal.getsignal(signal.SIGINT) if is_main else None
    if callable(usual):
        signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        if callable(usual):
            signal.signal(signal.SIGINT, usual)


@contextmanager
def repeating_lost_interrupts() -> Iterator[None]:
    """An interrupt that a finalizer swallows is sent again, once the finalizer has returned."""
    report = sys.unraisablehook

    def repeat(lost: Any) -> None:
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(REPEAT_SECONDS, os.kill, (os.getpid(), signal.SIGINT)).start()
        else:
            report(lost)

    sys.unraisablehook = repeat
    try:
        yield
    finally:
        sys.unraisablehook = report


def in_new_thread(work: Callable[[], None]) -> None:
    threading.Thread(target=work, daemon=True).start()  # A pool's thread would hold up the exit.


@contextmanager
def one_thread() -> Iterator[Callable[[Callable[[], None]], None]]:
    """Gives what starts each piece of work in the same other thread, whose memory stays warm."""
    from queue import SimpleQueue

    waiting: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def serve() -> None:
        while work := waiting.get():
            work()

    try:
        in_new_thread(serve)
        yield waiting.put
    finally:
        waiting.put(None)


def interruptibly(
    work: Callable[[], Result],
    cancel: Callable[[], object],
    start: Callable[[Callable[[], None]], None] = in_new_thread,
) -> Result:
    """Run native work in a thread, so that this one can hear Ctrl-C and cancel it.

    Work that is slow to stop is left to end by itself, so it must hold on to all that it uses.
    """
    results: list[Result] = []
    errors: list[BaseException] = []
    ended = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        ended.set()

    try:
        threading.Thread(target=run, daemon=True).start()  # A pool's thread would hold up the exit.
        while not ended.wait(WAKE_SECONDS):
            pass
    finally:
        patience = time.monotonic() + PATIENCE_SECONDS
        while not ended.is_set() and time.monotonic() < patience:
            cancel()  # Work that had not begun would miss a single call.
            time.sleep(REPEAT_SECONDS)
    if errors:
        raise errors[0]
    return results[0]
