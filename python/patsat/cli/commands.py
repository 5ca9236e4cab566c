"""What each command does. Each imports only what it needs."""

from __future__ import annotations

import os
from argparse import Namespace
from typing import Any

from patsat.cli import output
from patsat.job import Job, Options
from patsat.languages.swapping import folder_first
from patsat.support import cache
from patsat.support.errors import PatsatError, note
from patsat.support.tables import Table

WRONG_RULE = 1


def run(arguments: Namespace) -> int:
    """The exit status."""
    given = vars(arguments)
    if arguments.command == "rules":
        return _rules(arguments)
    if arguments.command == "cache":
        return _cache(arguments)
    if arguments.command in ("cypher", "gremlin"):
        return _property_query(arguments)
    options: Any = {name: given[name] for name in Options.__optional_keys__ if name in given}
    with Job(given.get("graph"), options) as job:
        if (table := _table(job, arguments)) is not None:
            job.hide_progress()
            output.write_results(table, arguments.format)
        else:
            _other(job, arguments)
    return 0


def _table(job: Job, a: Namespace) -> Table | None:
    """The result of a command that gives one table."""
    match a.command:
        case "count" if a.per or a.root is not None:
            from patsat.applications.local import local_table

            return local_table(job, a.query, a.per, a.mappings, a.plot, a.root)
        case "count":
            from patsat.applications.counts import count_table

            return count_table(job, a.query, a.mappings, a.plot)
        case "estimate":
            from patsat.applications.estimates.table import Aim, estimate_table

            aim = Aim(a.error, a.confidence, a.seconds)
            found = estimate_table(job, a.query, aim, a.seed, a.exact, a.mappings)
            note(found.why)
            return found.table
        case "orbits" if a.patterns:
            from patsat.applications.orbits import OrbitSet, pattern_table

            directed = a.directed if a.graph is None else job.graph.directed
            return pattern_table(OrbitSet(a.size, directed, a.edges, a.split_mutual))
        case "orbits":
            from patsat.applications.orbits import orbit_table

            return orbit_table(job, a.size, a.edges, a.split_mutual)
        case "fsm":
            from patsat.applications.frequent import frequent_table

            return frequent_table(job, a.support, a.max_edges)
        case "significance":
            from patsat.applications.significance import significance_table

            return significance_table(job, a.query, a.samples, a.seed, a.mappings, a.null, a.swaps)
        case "motifs":
            from patsat.applications.motif_study import motif_table
            from patsat.applications.null_model import Sampling

            sampling = Sampling(a.null, a.samples, a.seed, a.swaps)
            return motif_table(job, a.size, sampling, a.coloured, a.plot)
        case "export":
            from patsat.applications.export import export_batch

            return export_batch(job, a.query, a.folder)
        case "reconstruct":
            from patsat.applications.export import reconstruct_table

            return reconstruct_table(a.folder, a.counts)
        case "ask":
            from patsat.applications.questions import answer
            from patsat.rewriting.relations import read_relations

            folder, goal = folder_first(a.folder, a.goal)
            return answer(read_relations(folder), goal)
    return None


def _other(job: Job, a: Namespace) -> None:
    from patsat.applications.explanation_text import explanation_text, summary_text
    from patsat.applications.summary import summary

    match a.command:
        case "info":
            facts = job.graph.info()
            if a.format != "csv":  # whose columns are fixed
                facts |= job.graph.attribute_info()
            job.hide_progress()
            output.write_record(facts, a.format)
        case "save":
            from patsat.graphs import save_graph

            _check_order_of_saving(a.graph, a.target)
            save_graph(job.graph, a.target)
        case "saturate":
            from patsat.applications.saturating import saturated

            rewrite = saturated(job, a.query, a.out, a.plot, evidence=False)
            facts = summary(job, rewrite)
            job.hide_progress()
            output.write_record(_columns(facts, a), a.format, summary_text(facts))
        case "explain":
            from patsat.applications.explanation import explanation

            facts = explanation(job, a.query)
            job.hide_progress()
            output.write_record(_columns(facts, a), a.format, explanation_text(facts, job.report))
        case "list":
            from patsat.cli.listings import write_listing

            write_listing(job, a)
        case "sample":
            from patsat.applications.estimates.random_matches import sample_tables

            drawn = sample_tables(job, a.query, a.rows, a.seed, a.mappings)
            job.hide_progress()
            output.write_tables(drawn, a.format)
        case _:
            _vertex_sets(job, a)


def _check_order_of_saving(graph: str, target: str) -> None:
    """Swapped, the two would overwrite a user's original file with an old saved graph."""
    from patsat.graphs.formats.saved import is_saved
    from patsat.graphs.source import file_of

    if graph == "-" or not os.path.isfile(target) or not os.path.getsize(target):
        return
    if not os.path.exists(file_of(graph)) or (is_saved(graph) and not is_saved(target)):
        raise PatsatError(
            f"{target} is left as it is; the graph goes first, and then the file to write, "
            f"as in: patsat save {target} {graph}"
        )


def _columns(facts: dict[str, Any], a: Namespace) -> dict[str, Any]:
    """Programs rely on the columns of CSV and JSON, so the remarks join them only on request."""
    return {k: v for k, v in facts.items() if a.report or k not in ("prices", "search")}


def _vertex_sets(job: Job, a: Namespace) -> None:
    from patsat.applications.keywords import KeywordSearch
    from patsat.applications.maximal import MaximalQuasicliques

    search = (
        MaximalQuasicliques(job, a.gamma, a.min_size, a.max_size, a.promotion)
        if a.command == "maximal"
        else KeywordSearch(job, a.keywords, a.max_size)
    )
    if isinstance(search, MaximalQuasicliques) and a.explain:
        text = search.explanation(is_listing=not a.count)
        job.hide_progress()
        print(text)
    elif a.count:
        total = search.count()
        job.hide_progress()
        print(total)
    else:
        output.write_sets(
            output.once_ready(search.sets(), 1, job.hide_progress), a.max_size, a.format
        )


def _rules(a: Namespace) -> int:
    from patsat.applications.saturating import rule_table
    from patsat.rewriting.rules import escape_rules

    if a.action == "list":
        print(escape_rules(a.size, a.engine), end="")
        return 0
    table = rule_table(a.file, a.engine)
    rows = list(table.rows())
    wrong = [f"{place}: {rule}\n  fails: {why}" for place, rule, holds, why in rows if not holds]
    if a.format == "table":
        print("\n".join([*wrong, f"{len(rows) - len(wrong)} of {len(rows)} rules hold"]))
    else:
        output.write_tables([table], a.format)
    return WRONG_RULE if wrong else 0


def _cache(a: Namespace) -> int:
    if a.clear:
        cache.clear()
    output.write_record(cache.summary(), a.format)
    return 0


def _property_query(a: Namespace) -> int:
    from patsat.cli.traversals import run as answer

    result = answer(a.command, a)
    if isinstance(result, str):
        print(result)
    else:
        output.write_tables([Table.of_rows(*result)], a.format)
    return 0
