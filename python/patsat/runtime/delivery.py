"""Getting parcels to the workers of a Dask cluster.

A parcel's manifest is a worker plugin, so every worker gets it, even one that joins late or is
restarted. The client then sends each worker the pieces that it lacks, which the scheduler passes on
and does not keep. A worker that is given a unit before it has them asks for them by an event.
"""

from __future__ import annotations

import asyncio
import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from patsat.runtime.parcels import Manifest, Parcel, Piece, Receipt
from patsat.support.errors import PatsatError, import_extra

distributed: Any = import_extra("distributed", "cluster", "running on a cluster")

ATTEMPTS = 3
REMINDER_SECONDS = 2
"""A worker that waits for pieces asks again after so long."""


class Courier:
    """The client's side. A parcel goes by the name of its plugin."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._topic = f"patsat-{os.urandom(8).hex()}"
        self._parcels: dict[str, Parcel] = {}
        self.failure: Exception | None = None
        """Why a worker that asked for pieces could not be given them."""

    def send(self, value: object, name: str) -> None:
        parcel = self._parcels[name] = Parcel(value)
        try:
            self._register(Delivery(parcel.manifest, self._topic), name)
            self._supply(name, parcel)
        except BaseException:
            self.withdraw(name)
            raise

    def withdraw(self, name: str) -> None:
        self._parcels.pop(name, None)
        with suppress(OSError, KeyError, ValueError):
            self._client.unregister_worker_plugin(name)

    @contextmanager
    def on_call(self, give_up: Callable[[], None]) -> Iterator[None]:
        """Meanwhile, workers that ask for pieces are sent them. A `failure` calls `give_up`.

        That takes a thread, since the caller may be waiting for a result that needs those pieces.
        """
        is_asked, is_over = threading.Event(), threading.Event()

        def serve() -> None:
            try:
                while is_asked.wait() and not is_over.is_set():
                    is_asked.clear()
                    for name, parcel in self._parcels.copy().items():
                        self._supply(name, parcel)
            except Exception as error:
                if not is_over.is_set():
                    self.failure = error
                    give_up()

        self._client.subscribe_topic(self._topic, lambda _: is_asked.set())
        try:
            threading.Thread(target=serve, daemon=True).start()
            yield
        finally:
            is_over.set()
            is_asked.set()
            with suppress(Exception):  # The connection may be lost, which has its own error.
                self._client.unsubscribe_topic(self._topic)

    def _register(self, plugin: Delivery, name: str) -> None:
        """A worker that dies while this is sent spoils the attempt, but not the job."""
        for _ in range(ATTEMPTS - 1):
            with suppress(OSError):
                self._client.register_plugin(plugin, name=name)
                return
        self._client.register_plugin(plugin, name=name)

    def _supply(self, name: str, parcel: Parcel) -> None:
        """Send every worker the pieces that it lacks."""
        if parcel.fits_in_manifest:
            return
        lacking = self._on_workers(_missing_pieces, name)
        takers: dict[Piece, set[str]] = defaultdict(set)
        for worker, pieces in lacking.items():
            for piece in pieces:
                takers[Piece(*piece)].add(worker)
        reachable = set(lacking)
        for piece in sorted(takers):
            if name in self._parcels and (workers := takers[piece] & reachable):
                content = parcel.content(piece)
                took = self._on_workers(_take_piece, name, piece, content, workers=list(workers))
                reachable -= workers - took.keys()

    def _on_workers(self, function: Any, *arguments: Any, **where: Any) -> dict[str, Any]:
        """The answers of those that can be reached. Any other is dead, or will ask again."""
        answers = self._client.run(function, *arguments, on_error="return", **where)
        for answer in answers.values():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise answer
        return {w: answer for w, answer in answers.items() if not isinstance(answer, OSError)}


class Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """A parcel, on a worker."""

    def __init__(self, manifest: Manifest, topic: str) -> None:
        self.manifest, self.topic = manifest, topic

    def setup(self, worker: Any) -> None:
        self.receipt = Receipt(self.manifest)
        self.per_thread = threading.local()
        self._lock, self._is_withdrawn = threading.Lock(), threading.Event()
        self._unpacked: Any = None

    def teardown(self, worker: Any) -> None:
        self._is_withdrawn.set()

    def unpacked(self, worker: Any, prepare: Callable[[Any], Any] = lambda value: value) -> Any:
        """The value, once it has all come. It is prepared once, for all the worker's threads."""
        with self._lock:
            if self._unpacked is None:
                self._wait_for_pieces(worker)
                self._unpacked = prepare(self.receipt.value())
            return self._unpacked

    def _wait_for_pieces(self, worker: Any) -> None:
        next_reminder = 0.0
        while self.receipt.missing():
            if time.monotonic() >= next_reminder:
                worker.log_event(self.topic, "pieces are missing")
                next_reminder = time.monotonic() + REMINDER_SECONDS
            if self._is_withdrawn.wait(0.05):
                raise PatsatError("the job has ended")


async def _missing_pieces(name: str, dask_worker: Any) -> list[Piece]:
    """Checking a large file takes long, and the worker must go on answering the scheduler."""
    delivery = dask_worker.plugins.get(name)  # One that is just joining may not have it yet.
    return await asyncio.to_thread(delivery.receipt.missing) if delivery else []


def _take_piece(name: str, piece: Piece, content: bytes, dask_worker: Any) -> None:
    if delivery := dask_worker.plugins.get(name):
        delivery.receipt.take(piece, content)
