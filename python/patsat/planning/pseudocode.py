"""A loop plan as text, for `patsat explain`. The planner's choices are named in the margin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations

from patsat.patterns.condition_text import format_condition
from patsat.patterns.conditions import Condition, Label
from patsat.patterns.graph import PatternGraph
from patsat.patterns.links import Link, links_of, with_states
from patsat.patterns.pairs import (
    ANTI_ARC,
    APART,
    ARC,
    BACKWARD,
    EDGE,
    FORWARD,
    MUTUAL,
    OPEN,
    flipped,
    is_directed,
)
from patsat.planning.constraints import (
    HIGHER,
    LOWER,
    is_higher,
    is_lower,
    needs_inequality,
    unweighted,
)
from patsat.planning.plan import (
    Absent,
    Adjacency,
    AtEdge,
    AtVertex,
    BitMatrix,
    Bits,
    Cliques,
    Factor,
    Falling,
    HasLabel,
    Labelled,
    Lookup,
    Loop,
    Marks,
    Matrix,
    MatrixWeight,
    Meets,
    Neighbors,
    Plan,
    PlanNode,
    Prepared,
    Reached,
    RootRow,
    Shortest,
    Sum,
    Tiling,
    Unless,
    View,
    Weight,
)
from patsat.planning.schedule import stages
from patsat.planning.tiles import LANES, is_per_tile, tile_steps
from patsat.planning.traversal import prepared_for

_CONDITIONS = {
    EDGE: "{b} is adjacent to {a}",
    APART: "{b} is not adjacent to {a}",
    ARC: "{a} has an arc to {b}",
    flipped(ARC): "{b} has an arc to {a}",
    ANTI_ARC: "{a} has no arc to {b}",
    flipped(ANTI_ARC): "{b} has no arc to {a}",
}
"""The words for what a mask asks of the pair (a, b). Other masks are combinations of these."""

_SIDES = {HIGHER: "higher ", LOWER: "lower "}
_MARGIN = 54
_WIDTH = 96
"""`explain` indents a plan by four columns, which makes 100."""

_BEFORE_OPERATOR = re.compile(r" (?=(?:if|and|or|[-+*&]) )")


def describe_census(size: int) -> str:
    writer = _Writer()
    writer.line(0, f"for each connected set of {size} vertices", "census: one for the whole batch")
    writer.line(1, "sets[the shape that it induces] += 1")
    writer.line(0, "mappings = the sum, over those shapes, of sets * the mappings into the shape")
    return "\n".join(writer.lines)


def describe(plan: Plan, pattern_text: Callable[[PatternGraph], str] = repr) -> str:
    writer = _Writer()
    schedule = stages(plan.views)
    for number, stage in enumerate(schedule, 1):
        label = "" if stage.label is None else f" with {_label(stage.label)}"
        fused = "fusion: one sweep" if len(stage.views) > 1 else ""
        if stage.tiling and not stage.tiling.layer:
            fused = f"lanes: {LANES} roots at once"
        writer.line(0, f"stage {number}: for v0 in vertices{label}", fused)
        roots = [view.root for view in stage.views]
        if stage.tiling:
            writer.in_lanes(stage.tiling, stage.views)
            continue
        for item in dict.fromkeys(item for root in roots for item in prepared_for(root, 1)):
            writer.prepared(1, item)
        for view in stage.views:
            index = {
                "graph": "",
                "vertex": "[v0]",
                "edge": "[v0, v1]",
                "target": "[{}]",
                "match": "",
            }[view.per]
            name = writer.name(view, "total" if view.per == "graph" else "table")
            writer.body(1, view.root, [], name + index)
    pieces = [piece for piece in (*plan.pieces, plan.tables) if piece]
    sums = [" + ".join(_times(n, writer.name(t, "total")) for n, t in piece) for piece in pieces]
    product = sums[0] if len(sums) == 1 else " * ".join(f"({text})" for text in sums)
    writer.line(0, f"mappings = {product}")
    if plan.checks:
        writer.checks(plan.checks, pattern_text)
    return "\n".join(writer.lines)


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._names: dict[PlanNode, str] = {}
        self._taken: Counter[str] = Counter()

    def line(self, indent: int, text: str, remark: str = "") -> None:
        """A long line is wrapped, and a remark that does not fit beside it goes above it."""
        space = "  " * indent
        if remark:
            remarked = f"{space + text:<{_MARGIN}}  # {remark}"
            if len(remarked) <= _WIDTH:
                return self.lines.append(remarked)
            self.lines.append(f"{space}# {remark}")
        first, *clauses = _BEFORE_OPERATOR.split(text)
        self.lines.append(space + first)
        for clause in clauses:
            if len(f"{self.lines[-1]} {clause}") <= _WIDTH:
                self.lines[-1] += f" {clause}"
            else:
                self.lines.append(f"{space}      {clause}")

    def name(self, node: PlanNode, stem: str) -> str:
        if node not in self._names:
            self._taken[stem] += 1
            self._names[node] = f"{stem}{self._taken[stem]}"
        return self._names[node]

    def checks(
        self,
        checks: Sequence[tuple[Factor, PatternGraph]],
        pattern_text: Callable[[PatternGraph], str],
    ) -> None:
        """A match is dropped at its first witness, so each check may cancel all the later ones."""
        self.line(0, "checks, in order:")
        for number, (check, extension) in enumerate(checks, 1):
            later = {0: "none", 1: f"check {len(checks)}"}.get(
                len(checks) - number, f"checks {number + 1} to {len(checks)}"
            )
            name = f"{self.name(check, 'witness')}: " if isinstance(check, Absent) else ""
            self.line(1, f"{number}. {name}{pattern_text(extension)}", f"a witness cancels {later}")

    def prepared(self, indent: int, item: Prepared) -> None:
        if isinstance(item, Marks):
            self.line(indent, f"mark {_list(item.variable, item.adjacency)}", "source: marks")
        elif isinstance(item, BitMatrix):
            rows = "each other" if item.outside is None else "the vertices beyond"
            text = f"link the {_SIDES.get(item.side, '')}neighbours of v0 to {rows}"
            if item.selection is not None:
                text += f", where {' and '.join(_tests('row', item.selection, 'column'))}"
            self.line(indent, text, "source: bit matrix")
        elif isinstance(item, RootRow):
            self.line(indent, f"make {_bits(0, item.selection)}", "source: bit matrix")
        else:
            name = self.name(item, "scratch")
            self.line(indent, f"{name} = empty", "placement: scratch array")
            self.sum(indent, item.fill, [], name + "[{}]")

    def in_lanes(self, tiling: Tiling, views: Sequence[View]) -> None:
        """A matrix is shown for one lane, as an array over the vertices x."""
        lane, indent = f"v{int(bool(tiling.layer))}", 1
        for step in tile_steps(views):
            if tiling.layer and indent == 1 and is_per_tile(step):
                pool = _layer(tiling, tiling.layer)
                self.line(1, f"for v1 in {pool}", f"lanes: {LANES} of them at once")
                indent = 2
            if isinstance(step, Matrix):
                self.line(indent, self.matrix(step, lane))
            elif isinstance(step, View) and step.root.lanes:
                factors = [self.weight(own, "v0") for own in step.root.factors[:-1]]
                factors += [self.entry(own, lane) for own in step.root.lanes.factors]
                name = self.name(step, "total" if step.per == "graph" else "table")
                self.line(indent, f"{name}{'[v0]' * (step.per != 'graph')} += {_product(factors)}")

    def matrix(self, matrix: Matrix, lane: str) -> str:
        rows = f"x in {_layer(matrix.tiling, matrix.layer)}"
        factors = [
            self.entry(own, "y" if matrix.operation == "spread" else "x") for own in matrix.operands
        ]
        ends = {"link": ("v0", "x"), "seed": (lane, "x"), "vertex": ("x",)}.get(
            matrix.operation, ("y", "x") if matrix.is_pushed else ("x", "y")
        )
        factors += [self.weight(weight, *ends) for weight in matrix.weights]
        if matrix.operation == "total":
            return f"{self.entry(matrix, '')} = sum({_product(factors)} for {rows})"
        value = _product([f"[x in N({lane})]"] * (matrix.operation == "seed") + factors)
        if matrix.operation == "spread":
            value = f"sum({value} for y in N(x))"
        return f"{self.entry(matrix, 'x')} = {value} for {rows}"

    def entry(self, matrix: Matrix, vertex: str) -> str:
        if matrix.operation == "total":
            return self.name(matrix, "sum")
        return f"{self.name(matrix, 'matrix' if matrix.has_lanes else 'column')}[{vertex}]"

    def weight(self, weight: Factor | MatrixWeight, *ends: str) -> str:
        """Its entry at a vertex, or at the edge from one to another."""
        match weight:
            case HasLabel(label):
                return f"[{ends[-1]} has {_label(label)}]"
            case Meets(mask):
                return f"[{' and '.join(_tests(ends[0], mask, ends[-1]))}]"
            case AtVertex(view):
                return f"{self.name(view, 'table')}[{ends[-1]}]"
            case Weight(_, multiplicity):
                links = [_link(ends[0], link, ends[-1]) for link in multiplicity]
                return f"edges({', '.join(links)})"
        assert isinstance(weight, AtEdge)
        names = dict.fromkeys(self.name(view, "table") for view in (weight.down, weight.up))
        return f"{'|'.join(names)}[{', '.join(ends)}]"

    def sum(self, indent: int, node: Sum, weight: list[str], target: str) -> None:
        for multiplier, loop in node.parts:
            factors = [*weight, str(multiplier)] if multiplier > 1 else weight
            remark = f"symmetry: {multiplier} cases alike" if multiplier > 1 else ""
            if loop.is_size:
                size = f"count({self.candidates(loop)})"
                skips = "".join(f" - [v{skip.variable} is counted]" for skip in loop.skips)
                size = f"({size}{skips})" if skips else size
                self.line(indent, f"{target} += {' * '.join([*factors, size])}", remark)
                continue
            self.line(indent, f"for {self.candidates(loop)}", remark)
            for item in prepared_for(loop, loop.depth + 1):
                self.prepared(indent + 1, item)
            self.body(indent + 1, loop, factors, target)

    def body(self, indent: int, loop: Loop, weight: list[str], target: str) -> None:
        [only, *others] = loop.factors or [None]
        if isinstance(only, Sum) and not others and not loop.then:
            return self.sum(indent, only, weight, target)
        powers = Counter(loop.factors)
        texts = {factor: self.factor(indent, factor, loop.depth) for factor in powers}
        weight = [*weight, *(texts[f] + (f"^{n}" if n > 1 else "") for f, n in powers.items())]
        if isinstance(loop.then, Sum):
            return self.sum(indent, loop.then, weight, target)
        self.line(indent, f"{target.format(f'v{loop.depth}')} += {' * '.join(weight) or 1}")

    def factor(self, indent: int, factor: Factor, depth: int) -> str:
        match factor:
            case Sum():
                name = self.name(factor, "sum")
                self.line(indent, f"{name} = 0")
                self.sum(indent, factor, [], name)
                return name
            case Falling(count, length):
                return f"falling({self.factor(indent, count, depth)}, {length})"
            case Absent(count, excused):
                name = self.name(factor, "witness")
                self.line(indent, f"{name} = 0", "constraint: stop at the first witness")
                self.sum(indent, count, [], name)
                return (
                    f"[no {name}{' or ' + self.factor(indent, excused, depth) if excused else ''}]"
                )
            case Unless(labels, constraints):
                tests = [f"v{i} has {_label(label)}" for i, label in labels]
                tests += [_adjacency(i, j, constraint) for i, j, constraint in constraints]
                return f"[not ({' and '.join(tests) or 'always'})]"
            case Cliques(length):
                return f"pivoted_cliques({length}, higher neighbours of v0)"
            case Lookup(scratch):
                return f"{self.name(scratch, 'scratch')}[v{depth}]"
            case Weight(other) | AtEdge(other):
                return self.weight(factor, f"v{other}", f"v{depth}")
        return self.weight(factor, f"v{depth}")

    def candidates(self, loop: Loop) -> str:
        source, vertex = loop.source, f"v{loop.depth}"
        pool = "vertices"
        if isinstance(source, Neighbors):
            pool = _list(source.variable, source.adjacency)
        elif isinstance(source, Labelled):
            pool = f"N(v{source.variable}, {_label(loop.label)})"
        elif isinstance(source, Shortest):
            pool = f"N(min({', '.join(f'v{i}' for i in source.variables)}))"
        elif isinstance(source, Reached):
            pool = self.name(source.scratch, "scratch")
        elif isinstance(source, Bits):
            rows = dict.fromkeys((0, *source.linked)) | {i: a.selection for i, a in source.typed}
            pool = " & ".join(_bits(i, selection) for i, selection in sorted(rows.items()))
            pool += "".join(f" & ~bits(v{i})" for i in source.unlinked)
        tests = [] if loop.label_test is None else [f"{vertex} has {_label(loop.label)}"]
        for i, constraint in enumerate(loop.constraints):
            signs = {
                "<": is_lower(constraint),
                ">": is_higher(constraint),
                "!=": needs_inequality(constraint),
            }
            tests += [f"{vertex} {sign} v{i}" for sign, holds in signs.items() if holds]
            if i in loop.adjacency_tests:
                tests.append(_adjacency(i, loop.depth, constraint))
        return f"{vertex} in {pool}" + (f" if {' and '.join(tests)}" if tests else "")


def _layer(tiling: Tiling, layer: int) -> str:
    """N2(v0) is what lies within two steps of the root."""
    steps = layer - (not tiling.layer)
    return f"N{steps if steps > 1 else ''}(v0)" + " below v0" * tiling.is_below


def _product(factors: list[str]) -> str:
    return (
        " * ".join([text + (f"^{n}" if n > 1 else "") for text, n in Counter(factors).items()])
        or "1"
    )


def _adjacency(first: int, second: int, constraint: int) -> str:
    return " and ".join(_tests(f"v{first}", constraint, f"v{second}"))


def _tests(a: str, constraint: int, b: str) -> list[str]:
    required, forbidden, _ = links_of(unweighted(constraint))
    tests = [_link(a, link, b) for link in required]
    tests += [f"not {_link(a, link, b)}" for link in forbidden]
    if not tests or constraint & OPEN != int(with_states(unweighted(constraint), OPEN)):
        tests.append(condition(constraint & OPEN).format(a=a, b=b))
    return tests


def _link(a: str, link: Link, b: str) -> str:
    heads = "<" * (link.direction == flipped(ARC)), ">" * (link.direction == ARC)
    return f"{a}{heads[0]}-[{format_condition(link.condition)}]-{heads[1]}{b}"


def _label(label: Label) -> str:
    return f"{{{format_condition(label)}}}" if isinstance(label, Condition) else f"label {label!r}"


def _list(variable: int, adjacency: Adjacency | None) -> str:
    """The neighbours of a variable. In the tests that an adjacency makes of them, each is `_`."""
    parts = [f"v{variable}"]
    if adjacency:
        parts += _tests(parts[0], adjacency.mask, "_")
        parts += [] if adjacency.label is None else [_label(adjacency.label)]
    return f"N({', '.join(parts)})"


def _bits(variable: int, selection: int | None) -> str:
    tests = [] if selection is None else _tests(f"v{variable}", selection, "_")
    return f"bits({', '.join([f'v{variable}', *tests])})"


def condition(mask: int) -> str:
    """What a mask asks of the arcs between `{a}` and `{b}`, in words.

    >>> condition(FORWARD).format(a="v0", b="v1")
    'v0 has an arc to v1 and v1 has no arc to v0'
    """
    if mask in _CONDITIONS:
        return _CONDITIONS[mask]
    if mask in (0, OPEN):
        return "always" if mask else "never"
    about_arcs = [known for known in _CONDITIONS if is_directed(known)]
    for first, second in combinations(about_arcs, 2):
        if first & second == mask:
            return f"{_CONDITIONS[first]} and {_CONDITIONS[second]}"
    states = [state for state in (APART, FORWARD, BACKWARD, MUTUAL) if mask & state]
    return f"({' or '.join(f'({condition(state)})' for state in states)})"


def _times(multiplier: int, text: str) -> str:
    return text if multiplier == 1 else f"{multiplier} * {text}"
