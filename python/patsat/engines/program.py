"""A Datalog program as it stands on disk, and what it declares."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from patsat.support.errors import PatsatError

_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = (
    _PACKAGE / "datalog" if (_PACKAGE / "datalog").is_dir() else _PACKAGE.parents[1] / "datalog"
)
"""Inside the package when it is installed from a wheel, and at the top of a checkout."""

_INCLUDE = re.compile(r'^\.include "(.+?)".*$', re.MULTILINE)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)


class SouffleError(PatsatError):
    """Soufflé could not run a program. The one argument is the cause, without the cure."""

    def __str__(self) -> str:
        return f"{self.args[0]}\nSoufflé 2.3 or later is needed; --engine embedded works without it"


@dataclass(frozen=True)
class Program:
    path: Path
    pieces: tuple[tuple[str, int, str], ...]
    """Each stretch between includes: the path of its file, its first line there, and its text."""

    @cached_property
    def text(self) -> str:
        """With the included files in place."""
        return "".join(text for *_, text in self.pieces)

    @cached_property
    def code(self) -> str:
        """The text without its comments."""
        return _COMMENT.sub("", self.text)

    @cached_property
    def inputs(self) -> list[str]:
        return re.findall(r"\.input\s+(\w+)", self.code)

    @cached_property
    def outputs(self) -> list[str]:
        return re.findall(r"\.output\s+(\w+)", self.code)

    @cached_property
    def equivalences(self) -> list[str]:
        return re.findall(r"\.decl\s+(\w+)\s*\([^)]*\)\s*eqrel\b", self.code)

    @cached_property
    def columns(self) -> dict[str, list[bool]]:
        """For each column of each relation, whether it holds symbols."""
        symbolic = {"symbol"}
        for name, base in re.findall(r"\.type\s+(\w+)\s*(?:<:|=)\s*(\w+)", self.code):
            symbolic |= {name} if base in symbolic else set()
        return {
            name: [kind in symbolic for kind in re.findall(r":\s*(\w+)", columns)]
            for name, columns in re.findall(r"\.decl\s+(\w+)\s*\(([^)]*)\)", self.code)
        }

    @cached_property
    def symbols(self) -> list[str]:
        """The program's quoted constants. Outside it, each goes by its place in this list."""
        return list(dict.fromkeys(re.findall(r'"([^"\n]*)"', self.code)))

    def where(self, place: int) -> str:
        """The file and line of a place in the text."""
        for path, line, text in self.pieces:
            if place < len(text):
                return f"{path}, line {line + text.count(chr(10), 0, place)}"
            place -= len(text)
        return f"{self.path}, at the end"


def load_program(name: str) -> Program:
    """The files are read each time, so that an edit holds from the next query on."""
    path = FOLDER / f"{name}.dl"
    return _program(path, tuple(_pieces(str(path))))


_program = lru_cache(maxsize=8)(Program)


def _pieces(path: str) -> Iterator[tuple[str, int, str]]:
    try:
        with open(path, "rb", buffering=0) as file:
            text = file.read().decode(errors="replace")
    except OSError as error:
        raise PatsatError(f"{path}: cannot read this Datalog program ({error.strerror})") from error
    line = 1
    for number, piece in enumerate(_INCLUDE.split(text) if ".include" in text else [text]):
        if number % 2:
            yield from _pieces(os.path.join(os.path.dirname(path), piece))
        else:
            yield path, line, piece
            line += piece.count("\n")
