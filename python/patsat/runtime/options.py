"""The choices about a run that every part of the runtime reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from patsat.effort import Report
from patsat.support.workers import available_processors

if TYPE_CHECKING:
    from patsat.runtime.checkpoint import Checkpoint
    from patsat.runtime.cluster import Cluster

BackendName = Literal["auto", "compiled", "interpreted", "numpy", "census", "candidates"]


@dataclass(frozen=True)
class Running:
    """Where and how work is done. None of it changes a result."""

    jobs: int | None = None
    """By default, all processors share large work."""
    progress: Callable[[float], None] | None = None
    """Is told what fraction of the work is done."""
    way: BackendName = "auto"
    """Tests force each way to run. The last two fall back on the others where they do not apply."""
    report: Report = field(default_factory=Report)
    cluster: Cluster | None = None
    checkpoint: Checkpoint | None = None

    @property
    def cores(self) -> int:
        return self.jobs or available_processors()
