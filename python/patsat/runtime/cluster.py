"""The same units of work, on a Dask cluster.

The graph, and each stage with the tables that it reads, travel as parcels. Each worker gets them
once, and so does one that joins late or is restarted. Workers compile for their own CPU.
"""

from __future__ import annotations

import asyncio
import os
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from patsat.backends.native.executor import NativeExecutor
from patsat.backends.native.sweep import Share
from patsat.backends.pieces import Placed, Task, run_task, unit_of
from patsat.graphs import Graph
from patsat.planning.layout import Layout
from patsat.planning.schedule import Stage
from patsat.planning.traversal import conditions_in
from patsat.runtime.delivery import Courier, distributed
from patsat.support.errors import PatsatError

CONNECT_SECONDS = 10


class Cluster:
    """Takes the address of a scheduler, or a client, which is then left open."""

    def __init__(self, scheduler: Any) -> None:
        self._owns_client = isinstance(scheduler, str)
        self._client = scheduler
        self._sent: tuple[Graph, str] | None = None
        if self._owns_client:
            try:
                self._client = distributed.Client(
                    scheduler, timeout=CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError) as error:
                raise PatsatError(
                    f"cannot reach a Dask scheduler at {scheduler} ({error})"
                ) from None
        elif not hasattr(scheduler, "register_plugin"):
            raise PatsatError(
                "a scheduler is an address, such as tcp://host:8786, or a Dask client"
            )
        self._courier = Courier(self._client)

    @property
    def threads(self) -> int:
        """Of all the workers that are there now."""
        with _explained():
            return max(1, sum(self._client.nthreads().values()))

    def run(
        self, stage: Stage, executor: NativeExecutor, tasks: list[Placed], later: list[Placed]
    ) -> Generator[tuple[Placed, Share], None, None]:
        """Each task with its share, exactly once. Dask runs again what a dead worker had.

        What the caller adds to `later`, in answer to a share, is taken from there and run next.
        """
        if not tasks:
            return
        graph = executor.layout.graph
        if self._sent is None or self._sent[0] is not graph:
            self._withdraw_graph()
            with _explained():
                janitor = _Janitor(self._client.id, self._prefix)
                self._client.register_plugin(janitor, name=self._prefix)
            self._sent = graph, self._register(_skeleton(graph))
        needed = [view for loop in stage.loops for view in loop.views]
        read = {t: executor.tables[t] for t in needed if t not in stage.views}
        # Workers have no attributes, so they are sent where each condition holds.
        selected = executor.layout.selections.evaluated(conditions_in(stage.loops))
        with self._registered((stage, read, selected)) as name:
            futures: dict[Any, Placed] = {}
            run = partial(_run_task, self._sent[1], name)

            def submit(task: Placed, priority: int) -> Any:
                # As an argument, a task would be taken apart in a search for Dask's own keys.
                future = self._client.submit(
                    partial(run, task[1]), pure=False, priority=priority, retries=2
                )
                futures[future] = task
                return future

            def cancel() -> None:
                with suppress(OSError):
                    self._client.cancel(list(futures))

            try:
                with self._courier.on_call(give_up=cancel):
                    first = [submit(task, -rank) for rank, task in enumerate(tasks)]
                    finished = distributed.as_completed(first, loop=self._client.loop)
                    for future in finished:
                        with _explained():
                            share = self._result(future)
                        yield futures[future], share
                        del futures[future]
                        future.release()
                        finished.update([submit(task, 1) for task in later])
                        later.clear()
            finally:
                cancel()

    def _result(self, future: Any) -> Share:
        try:
            share: Share = future.result()
        except Exception as error:
            raise self._courier.failure or error from None
        return share

    def close(self) -> None:
        self._withdraw_graph()
        if self._owns_client:
            self._client.close()

    @property
    def _prefix(self) -> str:
        return f"patsat-{self._client.id}"

    def _register(self, value: object) -> str:
        name = f"{self._prefix}-{os.urandom(8).hex()}"
        with _explained():
            self._courier.send(value, name)
        return name

    @contextmanager
    def _registered(self, value: object) -> Iterator[str]:
        name = self._register(value)
        try:
            yield name
        finally:
            self._courier.withdraw(name)

    def _withdraw_graph(self) -> None:
        if self._sent:
            self._courier.withdraw(self._sent[1])
        self._sent = None


class _Janitor(distributed.SchedulerPlugin):  # type: ignore[misc]
    """Takes back all that a client has sent, once it is gone, however it went."""

    idempotent = True

    def __init__(self, client: str, prefix: str) -> None:
        self.client, self.prefix = client, prefix

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            self._task = asyncio.ensure_future(self._take_back(scheduler))

    async def _take_back(self, scheduler: Any) -> None:
        for name in [name for name in scheduler.worker_plugins if name.startswith(self.prefix)]:
            with suppress(OSError, ValueError):
                await scheduler.unregister_worker_plugin(None, name)
        scheduler.remove_plugin(self.prefix)


def _skeleton(graph: Graph) -> Graph:
    """Workers need no ids, which may be the largest part."""
    arrays = graph.offsets, graph.neighbors, graph.ids[:0], graph.directions, graph.labels
    return Graph(*arrays, graph.label_names)


def _run_task(graph_name: str, stage_name: str, task: Task) -> Share:
    worker = distributed.get_worker()
    delivery = worker.plugins[stage_name]
    stage, tables, selected = delivery.unpacked(worker)
    own = delivery.per_thread
    if not hasattr(own, "sweep"):
        own.executor = NativeExecutor(worker.plugins[graph_name].unpacked(worker, Layout))
        own.executor.layout.selections.restore(selected)
        own.executor.tables |= tables
        own.executor.allocate(stage)
        own.sweep = own.executor.sweep(stage)
    share: Share = own.executor.with_tables(stage, unit_of(task), run_task(own.sweep, task))
    return share


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise PatsatError(
            f"the cluster failed ({error!r}); every machine needs this same release of patsat, "
            "and room for the whole graph"
        ) from error
