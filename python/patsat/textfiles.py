"""Text files as people really save them: the one place where a user's bytes become text."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from patsat.errors import PatsatError, note

FilePath = str | os.PathLike[str]


def read_text(path: FilePath) -> str:
    """The text of a user's file, in whatever encoding it was saved, with LF line ends."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise PatsatError(f"{path}: cannot read the file ({error.strerror})") from error
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            note(f"{path} is not UTF-8; read as Windows-1252")
            text = data.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
