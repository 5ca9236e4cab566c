"""Files that appear under their names only when they are whole.

Until then a file is a *draft* in the same folder. On Linux a draft has no name, so the system
reclaims it however the process ends. Where that is not offered, as on macOS and NFS, the draft of
`x` is `.x.part`. A killed run leaves it behind, and the next one takes it over.
"""

from __future__ import annotations

import fcntl
import io
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from patsat.support.errors import PatsatError

OPEN_FILES = "/proc/self/fd"
"""A file without a name can be given one through its entry here."""

WRITE_BACK_BYTES = 16 << 20


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file to write. It replaces the one at the path if, and when, the block ends without error.

    A pipe, a device or /dev/stdout cannot be replaced, and is written directly.
    """
    target = Path(os.path.realpath(path))
    with ExitStack() as cleanup:
        with _blaming(path):
            is_direct, draft = _is_stream(path), None
            if os.path.isfile(path):
                os.close(os.open(path, os.O_WRONLY))  # Renaming would not respect its protection.
            number = (
                os.open(path, os.O_WRONLY | os.O_APPEND) if is_direct else _unnamed_draft(target)
            )
            if number is None:
                draft = target.with_name(f".{target.name}.part")
                number = _named_draft(draft, path)
            raw = cleanup.enter_context(_Output(number, path))
            if draft:
                cleanup.callback(_remove_if_open, draft, number)
        file = io.BufferedWriter(raw)
        yield file
        with _blaming(path):
            file.flush()
            if is_direct:
                return
            with suppress(OSError):  # There may be no such file, or no permissions on this disk.
                os.fchmod(number, stat.S_IMODE(target.stat().st_mode))
            os.fsync(number)
            if draft:
                draft.replace(target)
            else:
                _give_name(number, target)


class _Output(io.FileIO):
    """Its errors name the path. Its data start for the disk early, so the `fsync` is short."""

    def __init__(self, number: int, path: str | os.PathLike[str]) -> None:
        super().__init__(number, "w")
        self._path, self._written, self._sent = path, 0, 0

    def write(self, data: Any) -> int:
        with _blaming(self._path):
            count = super().write(data)
        self._written += count
        if (unsent := self._written - self._sent) > WRITE_BACK_BYTES:
            with suppress(AttributeError, OSError):
                os.posix_fadvise(self.fileno(), self._sent, unsent, os.POSIX_FADV_DONTNEED)
            self._sent = self._written
        return count


@contextmanager
def _blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PatsatError(f"{path}: cannot write the file ({error.strerror})") from error


def _is_stream(path: str | os.PathLike[str]) -> bool:
    is_open_already = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", OPEN_FILES))
    return is_open_already or (os.path.exists(path) and not os.path.isfile(path))


def _unnamed_draft(target: Path) -> int | None:
    if hasattr(os, "O_TMPFILE") and os.path.isdir(OPEN_FILES):
        with suppress(OSError):
            return os.open(target.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


def _give_name(number: int, target: Path) -> None:
    """A link cannot replace a file, so in that case the draft has another name for a moment."""
    folder = os.open(OPEN_FILES, os.O_RDONLY)
    passing = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        os.link(str(number), target, src_dir_fd=folder)
    except FileExistsError:
        os.link(str(number), passing, src_dir_fd=folder)
        passing.replace(target)
    finally:
        os.close(folder)
        passing.unlink(missing_ok=True)


def _named_draft(draft: Path, path: str | os.PathLike[str]) -> int:
    """A lock tells the draft of a running process from that of a killed one."""
    number = os.open(draft, os.O_CREAT | os.O_WRONLY | os.O_NOFOLLOW, 0o666)
    is_free = True
    try:
        fcntl.flock(number, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Some disks have no locks.
        is_free = not isinstance(error, BlockingIOError)
    if not (is_free and _is_open(draft, number)):
        os.close(number)
        raise PatsatError(f"{path}: another run is writing this file; wait, or name another")
    os.ftruncate(number, 0)
    return number


def _is_open(path: Path, number: int) -> bool:
    """Whether the name still belongs to the open file."""
    try:
        return os.path.samestat(path.stat(), os.fstat(number))
    except FileNotFoundError:
        return False


def _remove_if_open(draft: Path, number: int) -> None:
    with suppress(OSError):
        if _is_open(draft, number):
            draft.unlink()
