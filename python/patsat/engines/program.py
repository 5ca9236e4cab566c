"""A Datalog program as it stands on disk."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from patsat.errors import PatsatError

Relations = dict[str, list[tuple[int, ...]]]

_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = (
    _PACKAGE / "datalog" if (_PACKAGE / "datalog").is_dir() else _PACKAGE.parents[1] / "datalog"
)
"""Inside the package when it is installed from a wheel, and at the top of a checkout."""


@dataclass(frozen=True)
class Program:
    path: Path
    text: str
    """With the included files in place."""

    @property
    def inputs(self) -> list[str]:
        return re.findall(r"^\.input (\w+)", self.text, re.MULTILINE)

    @property
    def outputs(self) -> list[str]:
        return re.findall(r"^\.output (\w+)", self.text, re.MULTILINE)


def load_program(name: str) -> Program:
    path = FOLDER / f"{name}.dl"
    return Program(path, _with_includes(path))


def rows_from(lines: Iterable[str], separator: str) -> list[tuple[int, ...]]:
    return [tuple(map(int, line.split(separator))) for line in lines]


def _with_includes(path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8")
    except OSError as error:
        raise PatsatError(f"{path}: cannot read this Datalog program ({error.strerror})") from error
    include = re.compile(r'^\.include "(.+)".*$', re.MULTILINE)
    return include.sub(lambda found: _with_includes(path.with_name(found[1])), text)
