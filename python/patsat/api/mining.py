"""The functions that look at a graph. docs/python.md lists the options that they share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Unpack

from patsat.applications.aggregates import Aggregate, aggregate_results
from patsat.applications.counts import count_table
from patsat.applications.frequent import frequent_table
from patsat.applications.keywords import KeywordSearch
from patsat.applications.listing import list_tables
from patsat.applications.local import local_table
from patsat.applications.maximal import MaximalQuasicliques
from patsat.applications.motif_study import motif_table
from patsat.applications.null_model import Sampling
from patsat.applications.orbits import OrbitSet, orbit_table, pattern_table
from patsat.applications.significance import significance_table
from patsat.graphs import as_graph
from patsat.job import GraphOptions, Job, Options
from patsat.languages.swapping import check_graph_is_first
from patsat.support.errors import PatsatError

if TYPE_CHECKING:
    import pandas as pd


def count(
    query: Any,
    graph: Any,
    *,
    mappings: bool = False,
    per: Literal["vertex", "edge"] | None = None,
    root: str | int | None = None,
    plot: str | os.PathLike[str] | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The exact value of each result: columns `name`, `pattern` and `count`.

    With `per`, a row for each vertex or edge, and a column for each result with the matches that
    contain it; with `root`, only those that put the pattern's vertex of that name on it.
    `mappings` skips the division by automorphisms. `plot` names a picture to draw.

    >>> count("t = triangle; wedge", [(0, 1), (1, 2), (2, 0), (2, 3)])
        name   pattern  count
    0      t  triangle      1
    1  wedge     wedge      5
    """
    with Job(graph, options) as job:
        if per is not None or root is not None:
            return local_table(job, query, per, mappings, plot, root).frame()
        return count_table(job, query, mappings, plot).frame()


def info(graph: Any, **options: Unpack[GraphOptions]) -> dict[str, Any]:
    """The graph's size, how it was read, and its attributes and types, if it has any."""
    built = as_graph(graph, **options)
    return built.info() | built.attribute_info()


def list_matches(
    query: Any,
    graph: Any,
    *,
    limit: int | None = None,
    mappings: bool = False,
    **options: Unpack[Options],
) -> Iterator[pd.DataFrame]:
    """Batches with a row for each subgraph, and a column for each pattern vertex.

    Matches are found as the batches are taken, so memory does not grow with their number.

    >>> sum(len(rows) for rows in list_matches("[x-y-z]", [(0, 1), (1, 2), (2, 0)]))
    3
    """
    tables = list_tables(Job(graph, options), query, limit, mappings)
    return (table.frame() for table in islice(tables, 1, None))


def save_matches(
    query: Any,
    graph: Any,
    path: str | os.PathLike[str],
    *,
    limit: int | None = None,
    mappings: bool = False,
    **options: Unpack[Options],
) -> int:
    """Write the rows of `list_matches` to a Parquet file, and return their number.

    The file appears only when it is whole. Until then, one that has its name stays as it is.
    """
    from patsat.applications.listing_files import file_for_listing, format_by_name, write_parquet

    if not isinstance(path, str | os.PathLike) or format_by_name(path) != "parquet":
        raise PatsatError(
            "the file to write goes last, and its name must end in .parquet, "
            'as in: save_matches(query, graph, "matches.parquet")'
        )
    with Job(graph, options) as job, file_for_listing(job, query, path) as file:
        return write_parquet(job, query, limit, mappings, file)


def aggregate(
    query: Any,
    graph: Any,
    map: Callable[[Any], Any],
    combine: Callable[[Any, Any], Any],
    permute: Callable[[Any, tuple[int, ...]], Any] | None = None,
    *,
    seconds_per_row: float = 1e-6,
    mappings: bool = False,
    **options: Unpack[Options],
) -> dict[str, Any]:
    """Fold the matches of each result into one value, which is None if there are no matches.

    `map` takes an array with a row of ids for each match, and `combine` joins two values without
    changing them. If `permute(map(rows), columns)` equals `map(rows[:, columns])`, other patterns
    may be matched in place of the asked ones, where `seconds_per_row` of `map` makes that cheaper.

    >>> aggregate("edge", [(1, 2), (2, 7)], lambda rows: int(rows.sum()), int.__add__)
    {'edge': 12}
    """
    with Job(graph, options) as job:
        folding = Aggregate(
            lambda rows: map(job.graph.ids[rows]), combine, permute, seconds_per_row
        )
        return aggregate_results(job, query, folding, mappings)


def orbits(
    graph: Any,
    size: int = 4,
    *,
    edges: bool = False,
    split_mutual: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The graphlet orbits of each vertex, or of each edge. `orbit_patterns` says what each is.

    With `split_mutual`, directed orbits are those of Sarajlić and others, which lack mutual pairs.
    """
    check_graph_is_first("orbits(graph, size)", graph, size)
    with Job(graph, options) as job:
        return orbit_table(job, size, edges, split_mutual).frame()


def orbit_patterns(
    size: int = 4, *, directed: bool = False, edges: bool = False, split_mutual: bool = False
) -> pd.DataFrame:
    """For each column of `orbits`, its `pattern` as query text and the `root` within that."""
    return pattern_table(OrbitSet(size, bool(directed), edges, split_mutual)).frame()


def fsm(
    graph: Any, support: int, max_edges: int | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The connected labelled patterns whose MNI support is at least `support`.

    In a collection, support counts the graphs that hold a pattern, and `max_edges` is optional.
    """
    check_graph_is_first("fsm(graph, support, max_edges)", graph, support, max_edges)
    with Job(graph, options) as job:
        return frequent_table(job, support, max_edges).frame()


def significance(
    query: Any,
    graph: Any,
    *,
    samples: int = 100,
    seed: int = 0,
    mappings: bool = False,
    null: str | None = None,
    swaps: float = 10,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Each count, with its `mean`, `std`, `z` and `p` among random graphs of the same degrees.

    `null` may also be "mutual" or "triads". Samples are `swaps` per edge apart.
    """
    with Job(graph, options) as job:
        return significance_table(job, query, samples, seed, mappings, null, swaps).frame()


def motifs(
    graph: Any,
    size: int = 3,
    *,
    samples: int = 1000,
    seed: int = 0,
    null: str = "mutual",
    swaps: float = 3,
    coloured: bool = False,
    plot: str | os.PathLike[str] | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A row for each motif of the graph or of a random one, by falling z. See docs/motifs.md.

    `coloured` splits motifs by labels and edge types. `plot` names a picture of the profile.
    """
    check_graph_is_first("motifs(graph, size)", graph, size)
    with Job(graph, options) as job:
        return motif_table(job, size, Sampling(null, samples, seed, swaps), coloured, plot).frame()


def maximal(
    graph: Any,
    gamma: Any,
    min_size: int,
    max_size: int,
    *,
    count: bool = False,
    promotion: bool | None = None,
    **options: Unpack[Options],
) -> list[list[Any]] | int:
    """The quasi-cliques that lie in no larger one of at most `max_size` vertices, or their number.

    A float `gamma` stands for the decimal that prints it; text such as "2/3" serves too.
    `promotion` forces or forbids that way to search; by default, estimates choose.
    """
    check_graph_is_first(
        "maximal(graph, gamma, min_size, max_size)", graph, gamma, min_size, max_size
    )
    with Job(graph, options) as job:
        return _sets(MaximalQuasicliques(job, gamma, min_size, max_size, promotion), count)


def keywords(
    graph: Any,
    keywords: str | Iterable[Any],
    max_size: int,
    *,
    count: bool = False,
    **options: Unpack[Options],
) -> list[list[Any]] | int:
    """The minimal connected vertex sets whose labels cover the keywords, or their number."""
    check_graph_is_first("keywords(graph, keywords, max_size)", graph, keywords, max_size)
    with Job(graph, options) as job:
        return _sets(KeywordSearch(job, keywords, max_size), count)


def _sets(search: MaximalQuasicliques | KeywordSearch, count: bool) -> list[list[Any]] | int:
    return search.count() if count else [row for rows in search.sets() for row in rows.tolist()]
