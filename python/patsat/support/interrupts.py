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
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

REPEAT_SECONDS = 0.01
PATIENCE_SECONDS = 1.0
WAKE_SECONDS = 0.1
"""A signal that another thread takes does not end a wait, and is seen only after it."""

THREAD_PREFIX = "patsat "
"""Begins the name of a helper thread beside which it is safe to fork."""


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


def interruptibly(work: Callable[[], Result], cancel: Callable[[], object]) -> Result:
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
        try:  # A pool's thread would hold up the exit.
            threading.Thread(target=run, daemon=True).start()
        except RuntimeError:  # The system allows no more threads.
            ended.set()
            return work()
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


@contextmanager
def cancelling(cancel: Callable[[], object]) -> Iterator[Callable[[Callable[[], Any]], Any]]:
    """Gives what runs native work in this very thread, while another waits to cancel it on Ctrl-C.

    For many short pieces of work that is far cheaper than `interruptibly`, since no data moves
    between processors. The work must release the interpreter's lock, and must heed `cancel`.
    """
    if threading.current_thread() is not threading.main_thread():
        yield lambda work: work()  # Only the main thread hears Ctrl-C.
        return
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield lambda work: interruptibly(work, cancel)  # The handler may not want the work to end.
        return
    running: list[object] = []
    cancelled: list[object] = []

    def run(work: Callable[[], Any]) -> Any:
        running.append(work)
        try:
            return work()
        except Exception as error:
            if work in cancelled or isinstance(error.__cause__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise
        finally:
            running.clear()

    def hear() -> None:
        cancelled[:] = running
        while running and running == cancelled:
            cancel()
            time.sleep(REPEAT_SECONDS)

    with _hearing_at_once(hear):
        yield run


@contextmanager
def _hearing_at_once(hear: Callable[[], None]) -> Iterator[None]:
    """Calls `hear` in another thread on Ctrl-C, even while this one is in native code."""
    inlet, outlet = os.pipe()
    os.set_blocking(outlet, False)
    before = signal.set_wakeup_fd(outlet)

    def watch() -> None:
        while (number := os.read(inlet, 1)) not in (b"\0", b""):
            if before != -1:  # An event loop is waiting for signals too.
                with suppress(OSError):
                    os.write(before, number)
            if number[0] == signal.SIGINT:
                hear()
        os.close(inlet)

    try:
        threading.Thread(target=watch, name=f"{THREAD_PREFIX}signals", daemon=True).start()
        yield
    finally:
        signal.set_wakeup_fd(before)
        os.write(outlet, b"\0")  # A process forked meanwhile would keep the pipe from ending.
        os.close(outlet)
