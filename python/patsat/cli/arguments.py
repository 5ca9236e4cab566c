"""The commands and their flags. Nothing heavy is imported, so that --help is instant."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from textwrap import indent
from typing import Any, NoReturn

import patsat
from patsat.cli.traversals import add_arguments

OVERVIEW = """\
patsat count triangle graph.txt
patsat count 'motifs(4)' graph.txt.gz --format csv
patsat count '[a:Drug-b:Gene-c:Drug, a!c]' edges.csv --labels types.csv
patsat saturate 'induced(diamond)'
patsat count --help"""

FORMATS = ("table", "csv", "json")

Group = Callable[["Parser"], object]
"""Adds some arguments to a command."""

QUERY_HELP = "query text, such as triangle, '[a-b-c, a!c]' or 'motifs(5)', or a file that holds it"
GRAPH_HELP = "a graph file in any common format, or - for standard input"
REPORT_HELP = "say on standard error where the time went"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Show what to type. The full list of flags would bury that."""
        advice = f"{self.epilog or ''}\nSee also: {self.prog} --help".lstrip()
        self.exit(2, f"{self.prog}: error: {message}\n{advice}\n")


def parsed_arguments(words: Sequence[str] | None = None) -> argparse.Namespace:
    """`saturate` takes its graph as `count` does, as well as after --graph."""
    words = sys.argv[1:] if words is None else words
    command = words[0] if words and not words[0].startswith("-") else None
    arguments, left = argument_parser(only=command).parse_known_args(words)
    parser = vars(arguments).pop("parser")
    is_one_word = len(left) == 1 and (left[0] == "-" or not left[0].startswith("-"))
    if is_one_word and arguments.command == "saturate" and arguments.graph is None:
        arguments.graph = left.pop()
    if left:
        has_flag = is_one_word and arguments.command == "export"
        cure = "; a graph goes after --graph" if has_flag else ""
        parser.error(f"unrecognized arguments: {' '.join(left)}{cure}")
    if arguments.command == "orbits" and arguments.graph is None and not arguments.patterns:
        parser.error("the following arguments are required: GRAPH")
    return arguments


def argument_parser(only: str | None = None) -> Parser:
    """If `only` names a command, the others are left out, since adding them takes 15 ms."""
    parser = Parser("patsat", **_described("Count and find small patterns in graphs.", OVERVIEW))
    parser.add_argument("--version", action="version", version=f"patsat {patsat.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str, *groups: Group, **formats: Any) -> Any:
        if only in (None, name):
            return _command(commands, name, summary, f"patsat {name} {example}", *groups, **formats)
        return lambda *names, **settings: None

    mining = _graph, _optimizer, _running
    add = command("count", "count patterns", "'motifs(4)' graph.txt", _query, *mining, _mappings)
    add("--per", choices=("vertex", "edge"), help="count the matches at each vertex or edge")
    add("--root", metavar="NAME", help="per vertex, count only where this pattern vertex lies")
    add("--plot", metavar="FILE", help="draw each pattern beside its count")

    rewriting = _optional_graph, _optimizer
    summary = "find the cheapest equivalent query"
    add = command("saturate", summary, "bull --graph graph.txt", _query, *rewriting)
    add("--out", metavar="DIR", help="store the relations in this folder")
    add("--plot", metavar="FILE", help="draw the rewrite as an equation")
    add("--report", action="store_true", help=REPORT_HELP)

    command("explain", "show the identities and loop plans", "house graph.txt", _query, *mining)
    command("info", "show how a graph file is read", "graph.csv", _graph)
    add = command("save", "save a graph in a form that opens at once", "in.txt out.patsat", _graph)
    add("target", metavar="FILE", help="the file to write")

    example = "'[a-b-c-a]' graph.txt --limit 10"
    # Without --format, a listing goes by the name after --out.
    formats = {"formats": (*FORMATS, "parquet"), "default_format": None}
    add = command("list", "list each subgraph once", example, _query, *mining, _mappings, **formats)
    add("--limit", type=int, metavar="N", help="stop after so many rows")
    add(
        "--out",
        metavar="FILE",
        help="write to a .parquet, .csv or .json file",
    )

    drawing = _query, _graph, _rules, _drawing, _mappings
    summary, example = "estimate counts, with intervals", "'clique(12)' graph.txt --seconds 10"
    add = command("estimate", summary, example, *drawing)
    add("--error", type=float, default=0.01, metavar="E", help="relative (default 0.01)")
    add("--confidence", type=float, default=0.95, metavar="C", help="(default 0.95)")
    add("--seconds", type=float, metavar="S", help="stop after so long, thinking included")
    add("--no-exact", dest="exact", action="store_false", help="sample even if counting is quicker")

    example = "'cycle(6)' graph.txt --rows 1000"
    add = command("sample", "draw uniformly random matches", example, *drawing)
    add("--rows", type=int, required=True, metavar="N", help="how many, with replacement")

    groups = _graph_unless_patterns, _optimizer, _running
    add = command("orbits", "count graphlet orbits", "graph.txt --size 5", *groups)
    sizes = "of the largest graphlets (default 4; at most 4 if directed)"
    add("--size", type=int, choices=(3, 4, 5, 6), default=4, help=sizes)
    add("--split-mutual", action="store_true", help="the 13 or 129 orbits with no mutual pair")
    add("--edges", action="store_true", help="the orbits of edges, in place of vertices")

    example = "graph.lg --support 100 --max-edges 3"
    add = command("fsm", "find the frequent labelled patterns", example, *mining)
    least = "the least MNI support or, in a collection, number of graphs"
    add("--support", type=int, required=True, metavar="N", help=least)
    most = "the most edges in a pattern; may be left out for a collection"
    add("--max-edges", type=int, metavar="K", help=most)

    summary, example = "compare counts with random graphs", "'motifs(3)' graph.txt --directed"
    add = command("significance", summary, example, _query, *mining, _mappings)
    _sampling(add, samples=100, null=None, swaps=10)

    example = "graph.txt --directed --size 3 --plot profile.svg"
    add = command("motifs", "test every motif of one size against random graphs", example, *mining)
    add("--size", type=int, default=3, metavar="K", help="vertices in a motif (default 3)")
    _sampling(add, samples=1000, null="mutual", swaps=3)
    add("--coloured", "--colored", action="store_true", help="split by labels and edge types")
    add("--plot", metavar="FILE", help="draw the significance profile")

    example = "graph.txt --gamma 0.8 --min-size 3 --max-size 6"
    add = command("maximal", "find maximal quasi-cliques", example, *mining, _sets)
    add("--gamma", required=True, metavar="G", help="each degree is at least G * (size - 1)")
    add("--min-size", type=int, required=True, metavar="A", help="the fewest vertices in a set")
    summary = "go on from each set to the larger ones, or search size by size (default: by cost)"
    add("--promotion", action=argparse.BooleanOptionalAction, help=summary)
    add(
        "--explain", action="store_true", help="show the way to search and its checks, not the sets"
    )

    example = "graph.txt --labels types.txt --keywords a,b,c --max-size 5"
    add = command("keywords", "find minimal sets that cover labels", example, *mining, _sets)
    add("--keywords", required=True, metavar="A,B,C", help="the labels to cover")

    summary = "write a rewritten batch for Peregrine"
    add = command("export", summary, "'motifs(4)' batch/", _query, *rewriting)
    add("folder", metavar="DIR", help="the folder to write")
    add = command("reconstruct", "the results of an exported batch", "batch/ counts.txt")
    add("folder", metavar="DIR", help="the folder that export wrote")
    add("counts", metavar="COUNTS", help="a file with a pattern file and its count on each line")

    add = command("ask", "answer a Datalog goal", "out/ 'derives(bull, P)'")
    add("folder", metavar="DIR", help="the folder that saturate --out wrote")
    add("goal", metavar="GOAL", help="relations and comparisons; variables begin with a capital")

    add = command("cache", "show or clear the cache of plans and native code", "--clear")
    add("--clear", action="store_true", help="delete its entries, and nothing else in its folder")

    rules = commands.add_parser("rules", help="check or list rewrite rules")
    actions = rules.add_subparsers(dest="action", required=True, metavar="ACTION")
    add = _command(
        actions, "check", "prove or refute rules", "patsat rules check my.rules", _engine
    )
    add("file", metavar="FILE", help="one rule on each line: left => right")
    add = _command(actions, "list", "print the ESCAPE rules", "patsat rules list 4", _engine)
    add("size", type=int, metavar="VERTICES", help="of the patterns on the left")

    examples = {"cypher": "'MATCH (a)-->(b) RETURN count(*)'", "gremlin": "'g.V().out().count()'"}
    for language, query in examples.items():
        summary = f"answer a {language.title()} query"
        add = command(language, summary, f"{query} edges.csv", _traversal, _graph, add_arguments)
    return parser if only is None or only in commands.choices else argument_parser()


def _described(summary: str, examples: str) -> dict[str, Any]:
    return {
        "description": summary,
        "epilog": f"examples:\n{indent(examples, '  ')}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # or a new flag could break an old script
    }


def _command(
    commands: Any,
    name: str,
    summary: str,
    example: str,
    *groups: Group,
    formats: tuple[str, ...] = FORMATS,
    default_format: str | None = "table",
) -> Any:
    """The function that adds further arguments to the new command."""
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = commands.add_parser(name, help=summary, **_described(description, example))
    parser.set_defaults(parser=parser)
    parser.add_argument("--format", choices=formats, default=default_format)
    for group in groups:
        group(parser)
    return parser.add_argument


def _query(parser: Parser) -> None:
    parser.add_argument("query", metavar="QUERY", help=QUERY_HELP)


def _traversal(parser: Parser) -> None:
    parser.add_argument("query", metavar="QUERY", help="query text, or a file that holds it")


def _mappings(parser: Parser) -> None:
    parser.add_argument("--mappings", action="store_true", help="do not divide by automorphisms")


def _sampling(add: Any, samples: int, null: str | None, swaps: int) -> None:
    add(
        "--samples",
        type=int,
        default=samples,
        metavar="N",
        help="random graphs (default %(default)s)",
    )
    add("--seed", type=int, default=0, metavar="S", help="(default 0)")
    kept = f"what the random graphs keep (default {null or 'degrees'})"
    add("--null", choices=("degrees", "mutual", "triads"), default=null, help=kept)
    apart = f"swaps per edge from one random graph to the next (default {swaps})"
    add("--swaps", type=float, default=swaps, metavar="N", help=apart)


def _sets(parser: Parser) -> None:
    add = parser.add_argument
    add("--max-size", type=int, required=True, metavar="B", help="the most vertices in a set")
    add("--count", action="store_true", help="print only the number of sets")


def _graph(parser: Parser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help=GRAPH_HELP)
    _reading(parser)


def _graph_unless_patterns(parser: Parser) -> None:
    add = parser.add_argument
    add("graph", metavar="GRAPH", nargs="?", help=GRAPH_HELP)
    add("--patterns", action="store_true", help="say what each column counts; needs no graph")
    _reading(parser)


def _optional_graph(parser: Parser) -> None:
    parser.add_argument("--graph", help="take costs from this graph, not from a typical one")
    _reading(parser)


def _reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading the graph").add_argument
    add("--directed", action="store_true", help="keep the directions of edges")
    add("--labels", metavar="FILE", help="a vertex and its label on each line, or an attribute")
    add("--edge-labels", metavar="ATTRIBUTE", help="what gives an edge its type")
    add("--vertices", metavar="FILE", help="a table of vertex attributes")
    add("--where", metavar="CONDITION", help="keep only such edges, as in 'weight >= 5'")
    add("--bipartite", action="store_true", help="the two columns are the sets left and right")
    add("--graph-format", metavar="NAME", help="the format, if its content misleads")
    add("--columns", metavar="A,B", help="the two ends of an edge, by name or number from 1")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row has names")
    add("--delimiter", metavar="TEXT", help="what parts the cells of a row")


def _engine(parser: Any) -> None:
    engines = ("auto", "souffle", "embedded")
    parser.add_argument("--engine", choices=engines, default="auto", help="for Datalog")


def _optimizer(parser: Parser) -> None:
    _rules(parser)("--costs", metavar="FILE", help="a CSV table with the columns pattern,cost")


def _rules(parser: Parser) -> Any:
    """The function that adds further arguments to their group."""
    group = parser.add_argument_group("rewriting")
    add = group.add_argument
    add("--rules", metavar="LIST", help="families and rule files (default morphing,escape)")
    _engine(group)
    add("--no-rewrite", dest="rewrite", action="store_false", help="match patterns as they stand")
    add("--no-canonical", dest="canonical", action="store_false", help="keep isomorphs apart")
    add("--time-limit", type=float, metavar="SECONDS", help="for all of the rewriting")
    add("--iteration-limit", type=int, metavar="N", help="rounds of Datalog")
    add("--node-limit", type=int, metavar="N", help="patterns that the search may reach")
    return add


def _drawing(parser: Parser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--seed", type=int, default=0, metavar="S", help="(default 0)")
    add("--jobs", type=int, metavar="N", help="threads (default: all, for large work)")
    add("--report", action="store_true", help=REPORT_HELP)


def _running(parser: Parser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--jobs", type=int, metavar="N", help="processes (default: all, for large work)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--checkpoint", metavar="FILE", help="record finished work here, and resume from it")
    add("--report", action="store_true", help=REPORT_HELP)
