"""How much memory this process may still take, and refusals for input that needs more.

A limit on the address space makes an allocation fail, which Python reports. A control group or the
machine's own memory gives no such warning: the process is killed. So we ask before taking much.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from patsat.support.errors import PatsatError

ALWAYS_AVAILABLE = 16 << 20
"""So many bytes are taken without asking the system."""

_ROOT = Path("/")

# For each version of control groups: its files, and the statistic for cached files
# that the kernel would drop to make room.
_CONTROL_GROUPS = {
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}

_owns_process = ContextVar("owns_process", default=False)
_capped_by: list[str] = []
"""While `within_memory` has lowered the limit on data: the limit that it stands in for."""


class Headroom(NamedTuple):
    size: int
    limit: str
    """What sets it, in words for a message."""

    def __str__(self) -> str:
        return f"{amount(self.size)} of memory is available {self.limit}"


def amount(size: float) -> str:
    """A number of bytes, in words.

    >>> amount(200_000_000), amount(10 << 30)
    ('200 MB', '10.7 GB')
    """
    if size >= 1e9:
        return f"{size / 1e9:,.1f} GB"
    return f"{size / 1e6:.3g} MB" if size >= 1e6 else f"{size:,.0f} bytes"


def headroom() -> Headroom:
    """The memory left under the tightest limit."""
    size, limit = min([*_of_the_machine(), *_of_control_groups(), *_of_the_process()])
    return Headroom(max(size, 0), limit)


def require_memory(size: int, subject: str) -> None:
    """Refuse a step that takes more bytes than are left. `subject` names the input and the step."""
    if size > ALWAYS_AVAILABLE and size > (room := headroom()).size:
        raise PatsatError(f"{subject} takes about {amount(size)}, but only {room}")


@contextlib.contextmanager
def owning_the_process() -> Iterator[None]:
    """For the command line: lets `within_memory`, in this thread, lower the process's limits.

    The library never does that. A limit binds every thread of the program that imported us, and a
    child process that starts meanwhile keeps it for life.
    """
    token = _owns_process.set(True)
    try:
        yield
    finally:
        _owns_process.reset(token)


@contextlib.contextmanager
def within_memory(name: str, size: int) -> Iterator[None]:
    """Read an input of `size` bytes. If memory runs out, it is refused by name.

    If we own the process, its limit on data is lowered meanwhile to what is really there, so that
    an allocation fails before the kernel would kill the process.
    """
    room = headroom() if size > ALWAYS_AVAILABLE else None
    try:
        with _data_capped(room) if room and _owns_process.get() else contextlib.nullcontext():
            yield
    except MemoryError as error:
        error.__traceback__ = None  # its frames hold what filled the memory
        raise PatsatError(f"{name}: too large to read, since only {room or headroom()}") from None


@contextlib.contextmanager
def _data_capped(room: Headroom) -> Iterator[None]:
    used = _numbers("proc/self/status").get("VmData")
    if used is None or _capped_by:
        yield
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    cap = 1024 * used + room.size * 19 // 20  # the kernel's own tables count against a group too
    try:
        if soft == resource.RLIM_INFINITY or cap < soft:
            _capped_by.append(room.limit)
            resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
        _capped_by.clear()


def _of_the_machine() -> Iterator[Headroom]:
    free = _numbers("proc/meminfo")
    if "MemAvailable" in free:
        size = 1024 * (free["MemAvailable"] + free.get("SwapFree", 0))
    elif "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    else:
        size = sys.maxsize
    yield Headroom(size, "on this machine")


def control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, since any may set a limit.

    Version 1 has a tree for each controller. The one tree of version 2 goes by the empty name.
    """
    for line in kernel_text("proc/self/cgroup").splitlines():
        _, controllers, own = line.split(":", 2)
        if controller in controllers.split(","):
            path = Path(own.lstrip("/"))
            yield from (Path("sys/fs/cgroup", controller, part) for part in (path, *path.parents))


def _of_control_groups() -> Iterator[Headroom]:
    for controller, (limit_file, usage_file, prefix) in _CONTROL_GROUPS.items():
        for group in control_groups(controller):
            limit, usage = kernel_text(group / limit_file), kernel_text(group / usage_file)
            if limit.isdigit() and usage.isdigit():
                counts = _numbers(group / "memory.stat")
                cached = sum(counts.get(f"{prefix}{n}active_file", 0) for n in ("", "in"))
                words = f"under the container's limit of {amount(int(limit))}"
                yield Headroom(int(limit) - int(usage) + cached, words)


def _of_the_process() -> Iterator[Headroom]:
    if sys.platform == "win32":
        return
    import resource

    used = _numbers("proc/self/status")
    limits = (resource.RLIMIT_AS, "VmSize", "-v"), (resource.RLIMIT_DATA, "VmData", "-d")
    for kind, usage, flag in limits:
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            words = f"under the limit of {amount(limit)} (ulimit {flag})"
            if kind == resource.RLIMIT_DATA:
                words = next(iter(_capped_by), words)
            yield Headroom(limit - 1024 * used.get(usage, 0), words)


def kernel_text(path: str | Path) -> str:
    """What a file under /proc or /sys says; nothing, if this system lacks it."""
    try:
        return (_ROOT / path).read_text(errors="replace").strip()
    except OSError:
        return ""


def _numbers(path: str | Path) -> dict[str, int]:
    """The lines of a kernel's file that give a name and then a number."""
    rows = map(str.split, kernel_text(path).splitlines())
    return {row[0].rstrip(":"): int(row[1]) for row in rows if row[1:] and row[1].isdigit()}
