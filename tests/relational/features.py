"""Reads the scenarios of Gherkin feature files, with backgrounds and outlines filled in."""

import re
from dataclasses import dataclass, field

_CELL = re.compile(r"((?:\\.|[^|\\])*)\|")


@dataclass
class Step:
    text: str
    block: str = ""
    table: list = field(default_factory=list)


@dataclass
class Scenario:
    name: str
    steps: list

    def step(self, start):
        return next((step for step in self.steps if step.text.startswith(start)), None)


def scenarios(path):
    text = re.sub(r"(?m)^\s*[#@].*$", "", path.read_text())
    background = []
    for section in re.split(r"(?m)^\s*(?=Scenario|Background:)", text)[1:]:
        title, _, body = section.partition("\n")
        body, _, examples = body.partition("Examples:")
        if title.startswith("Background"):
            background = _steps(body)
            continue
        header, *rows = [_cells(line) for line in examples.splitlines() if "|" in line] or [[], []]
        for row in rows:
            filled = body
            for name, value in zip(header, row, strict=True):
                filled = filled.replace(f"<{name}>", value)
            name = f"{path.stem}{title.partition(':')[2]} {' '.join(row)}".strip()
            yield Scenario(name, background + _steps(filled))


def _steps(body):
    steps = []
    for place, part in enumerate(body.split('"""')):
        if place % 2:
            steps[-1].block = part.strip()
            continue
        for line in filter(None, map(str.strip, part.splitlines())):
            if line.startswith("|"):
                steps[-1].table.append(_cells(line))
            else:
                steps.append(Step(line.partition(" ")[2]))
    return steps


def _cells(line):
    return [re.sub(r"\\([|\\])", r"\1", cell.strip()) for cell in _CELL.findall(line.strip()[1:])]
