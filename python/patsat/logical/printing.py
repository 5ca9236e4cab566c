"""Plans as text, an operator a line, with patterns and expressions written as in Cypher."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

from patsat.graphs.store.multigraph import Multigraph
from patsat.graphs.store.temporal import iso_text, kind_of
from patsat.logical import operators as op
from patsat.logical.expressions import (
    TRUE,
    Comprehension,
    Constant,
    FunctionCall,
    Reduction,
    Subquery,
    Variable,
    operands,
)
from patsat.logical.steps import Expand, JoinStep, Scan
from patsat.logical.syntax import Edge, MatchSyntax, Vertex
from patsat.logical.tree import Expression, LogicalPlan
from patsat.patterns import PatternGraph

_WORD_OPERATORS = ("and", "or", "xor", "in", "starts with", "ends with", "contains")


def expression_text(expression: Expression) -> str:
    match expression:
        case Variable(name):
            return _name(name)
        case Constant(value) if kind := kind_of(value):
            return f"{kind}({iso_text(value)!r})"
        case Constant(value, text):
            return text.lower().replace("none", "null") if value in (None, True, False) else text
        case Comprehension(item, source, condition, value):
            parts = map(expression_text, (source, condition, value))
            return "[{} IN {} WHERE {} | {}]".format(item, *parts)
        case Reduction(total, initial, item, source, value):
            texts = map(expression_text, (initial, source, value))
            return "reduce({0} = {2}, {1} IN {3} | {4})".format(total, item, *texts)
        case Subquery(result, _, arguments):
            return f"{result.upper()} {{{_items(arguments)}}}"
    assert isinstance(expression, FunctionCall)
    return _call_text(expression)


def place_of(expression: Expression) -> str:
    """For an error: the expression as the user wrote it, if that is known."""
    return expression.origin() if expression.origin else expression_text(expression)


def _call_text(call: FunctionCall) -> str:
    texts = [expression_text(argument) for argument in call.arguments]
    nested = [f"({t})" if _is_infix(a) else t for a, t in zip(call.arguments, texts, strict=True)]
    names = list(map(_name, call.names))
    match call.name:
        case "property":
            return f"{nested[0]}.{names[0]}"
        case "labelled":
            return f"{nested[0]}:{'|'.join(names)}"
        case "list":
            return f"[{', '.join(texts)}]"
        case "map":
            return "{" + ", ".join(map("{}: {}".format, names, texts)) + "}"
        case "not":
            return f"NOT {nested[0]}"
        case "is null":
            return f"{nested[0]} IS NULL"
    if _is_infix(call):
        return f" {call.name.upper()} ".join(nested)
    inside = ", ".join(texts) or ("*" if call.name == "count" else "")
    return f"{call.name}({'DISTINCT ' * call.distinct}{inside})"


def _is_infix(expression: Expression) -> bool:
    if not isinstance(expression, FunctionCall):
        return False
    return expression.name in _WORD_OPERATORS or not expression.name[0].isalpha()


def _name(name: str) -> str:
    return name if name.isidentifier() else "`" + name.replace("`", "``") + "`"


def _items(items: Iterable[tuple[str, Expression]]) -> str:
    return ", ".join(
        _name(name) if value == Variable(name) else f"{expression_text(value)} AS {_name(name)}"
        for name, value in items
    )


class Printer:
    """With a graph, it shows the kinds that the optimizer has left, not the labels as written."""

    def __init__(
        self, graph: Multigraph | None = None, term_text: Callable[[PatternGraph], str] = repr
    ) -> None:
        self._graph, self._term_text = graph, term_text
        self._shared: list[int] = []

    def lines(self, plan: LogicalPlan) -> Iterator[str]:
        repeated = isinstance(plan, op.SharedRows) and plan.number in self._shared
        yield self._title(plan)
        if repeated:
            return
        for source in plan.inputs():
            yield from _indented(self.lines(source))
        yield from _indented(self._details(plan))
        own = plan.pattern.conditions if isinstance(plan, op.Match) else plan.expressions()
        yield from _indented(self._subqueries(own))

    def one_line(self, syntax: MatchSyntax) -> str:
        """With what its subqueries match."""
        inner = [node.pattern for node in syntax.walk() if isinstance(node, op.Match)]
        return " WITH ".join(map(self._pattern, [syntax, *inner]))

    def _title(self, plan: LogicalPlan) -> str:
        text = ""
        match plan:
            case op.ArgumentRow(names):
                text = ", ".join(map(_name, names))
            case op.Match(pattern):
                text = self._pattern(pattern)
            case op.Project(_, items):
                text = _items(items)
            case op.AggregateRows(_, keys, aggregates):
                text = _items(aggregates) + (f" BY {_items(keys)}" if keys else "")
            case op.Sort(_, order):
                text = ", ".join(expression_text(key) + " DESC" * down for key, down in order)
            case op.Limit(_, skip, count):
                text = ("all" if count is None else str(count)) + (f" after {skip}" if skip else "")
            case op.Unwind(_, source, name):
                text = _items([(name, source)])
            case op.Apply(optional=True):
                text = "optional"
            case op.SharedRows(_, number):
                self._shared += [number] * (number not in self._shared)
                text = f"#{self._shared.index(number) + 1}"
            case op.CountMatches(sums, by):
                text = ", ".join(_name(name) for name, _ in sums) + (f" BY {by}" if by else "")
            case _:
                text = ", ".join(map(expression_text, plan.expressions()))
        first_word = re.findall("[A-Z][a-z]+", type(plan).__name__)[0]
        return f"{first_word} {text.strip()}".strip()

    def _details(self, plan: LogicalPlan) -> Iterator[str]:
        if isinstance(plan, op.CountMatches):
            for name, terms in plan.sums:
                yield f"{_name(name)} =" + ("" if terms else " 0: the pattern cannot match")
                for coefficient, term in terms:
                    names = term.names or ()
                    root = "".join(f" at each {_name(names[own])}" for own in term.roots)
                    yield f"  {coefficient:+d} * |{self._term_text(term)}|{root}"
        elif isinstance(plan, op.Match) and self._graph:
            if plan.kept is not None:
                yield f"keep {', '.join(map(_name, op.columns(plan))) or 'no variable'}"
            for seed in plan.seeds:
                yield f"take {_name(seed.vertex)} from #{self._shared.index(seed.shared) + 1}"
            yield from _steps(plan.steps) if plan.steps else ["the pattern cannot match"]

    def _subqueries(self, expressions: Iterable[Expression]) -> Iterator[str]:
        for expression in expressions:
            if isinstance(expression, Subquery):
                yield f"{expression_text(expression)}:"
                yield from _indented(self.lines(expression.plan))
            yield from self._subqueries(operands(expression))

    def _pattern(self, pattern: MatchSyntax) -> str:
        unseen = {vertex.name: vertex for vertex in pattern.vertices}

        def end(name: str) -> str:
            labels = self._labels(unseen.pop(name)) if name in unseen else ""
            return f"({_name(name)}{labels})"

        text, last = "", None
        for edge in pattern.edges:
            text += ("" if edge.near == last else ", " + end(edge.near)) + self._edge(edge)
            text, last = text + end(edge.far), edge.far
        text += "".join(", " + end(name) for name in list(unseen))
        conditions = [expression_text(condition) for condition in pattern.conditions]
        conditions += [f"distinct({', '.join(map(_name, group))})" for group in pattern.distinct]
        return text[2:] + (" WHERE " + ", ".join(conditions) if conditions else "")

    def _labels(self, vertex: Vertex) -> str:
        if self._graph is None or not vertex.kinds:
            return "".join(":" + "|".join(map(_name, choice)) for choice in vertex.labels)
        kinds = self._graph.vertex_kinds
        if len(vertex.kinds) == len(kinds) > 1:
            return ""
        names = ["&".join(map(_name, sorted(kinds[kind]))) or "!%" for kind in sorted(vertex.kinds)]
        return "" if names == ["!%"] else ":" + "|".join(names)

    def _edge(self, edge: Edge) -> str:
        types = list(edge.types)
        if self._graph and 0 < len(edge.forward | edge.backward) < len(self._graph.edge_kinds):
            types = sorted({self._graph.edge_kinds[k].type for k in edge.forward | edge.backward})
        text = _name(edge.name) + (":" + "|".join(map(_name, types)) if types else "")
        if edge.hops:
            text += f"*{edge.hops.least}..{'' if edge.hops.most is None else edge.hops.most}"
            text += "" if edge.hops.mode == "trail" else f" {edge.hops.mode.upper()}"
        if edge.each != TRUE:
            text += f" WHERE {expression_text(edge.each)}"
        return f"{'<' * (edge.direction == 'in')}-[{text}]-{'>' * (edge.direction == 'out')}"


def _steps(step: JoinStep) -> Iterator[str]:
    estimate = f"(about {step.rows:,.0f} rows)"
    if isinstance(step, Scan):
        yield f"scan {_name(step.vertex)} {estimate}"
    elif isinstance(step, Expand):
        yield from _steps(step.input)
        edges = ", ".join(_name(edge.name) for edge in step.edges)
        way = " by index" * step.is_followed
        yield f"expand to {_name(step.vertex)} along {edges}{way} {estimate}"
    else:
        yield f"join {estimate}"
        for side in (step.left, step.right):
            for place, line in enumerate(_steps(side)):
                yield ("    " if place else "  - ") + line


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return ("  " + line for line in lines)
