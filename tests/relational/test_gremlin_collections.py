"""Paths, groups and the scope `local` in random traversals, against traversers moved one by one.

A traverser here is its path, a tuple of vertices and edges.
"""

from collections import Counter, defaultdict
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from patsat.property_graphs import gremlin, read_property_graph
from patsat.relational.optimizer.pipeline import OPTIMIZATIONS
from relational.random_graphs import random_graph


def is_simple(path):
    return len(set(path)) == len(path)


def arcs(graph, word, vertex):
    out = [(e, e.target) for e in graph.edges if e.source is vertex and word != "in"]
    return out + [(e, e.source) for e in graph.edges if e.target is vertex and word != "out"]


def random_step(random, graph):
    """Its text, and a function from a path to a list of them."""
    word, by_edges = random.choice(["out", "in", "both"]), random.random() < 0.3
    move = f"{word}E().otherV()" if by_edges else f"{word}()"

    def moved(path):
        return [path + arc[not by_edges :] for arc in arcs(graph, word, path[-1])]

    def twice(path):
        return [new for own in moved(path) for new in moved(own)]

    def until(path):
        onward = filter(is_simple, moved(path))
        return [end for own in onward for end in ([own] if own[-1].uid < 2 else until(own))]

    def hops(path, keeps):
        walks = [(path[-1], *arc) for arc in arcs(graph, word, path[-1])]
        walks += [(*walk, *arc) for walk in walks for arc in arcs(graph, word, walk[-1])]
        return [(*path, walk[-1]) for walk in walks if keeps(walk)]

    option, keeps = random.choice(
        [("ARBITRARY", bool), ("TRAIL", lambda w: is_simple(w[1::2])), ("SIMPLE", is_simple)]
    )
    return random.choice(
        [
            *[(move, moved)] * 3,
            (f"{move}.simplePath()", lambda p: list(filter(is_simple, moved(p)))),
            (f"{move}.cyclicPath()", lambda p: [own for own in moved(p) if not is_simple(own)]),
            (f"union({move}, identity())", lambda p: [*moved(p), p]),
            (f"flatMap({move}.{move})", lambda p: [(*p, own[-1]) for own in twice(p)]),
            (f"repeat({move}).emit().times(2)", lambda p: moved(p) + twice(p)),
            (f"has('uid').emit().repeat({move}).times(1)", lambda p: [p, *moved(p)]),
            (f"repeat({move}.simplePath()).until(has('uid', lt(2)))", until),
            (f"{word}('1..3').with('PATH_OPT', '{option}').endV()", lambda p: hops(p, keeps)),
        ]
    )


def endings(graph, paths):
    """Last steps, with their rows. Those that start with a space keep their order."""
    ends = [path[-1] for path in paths]
    uids = [[element.uid for element in path] for path in paths]
    counts = Counter(vertex.uid for vertex in ends)
    ranked = sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))
    groups = defaultdict(list)
    for vertex in ends:
        groups["::".join(vertex.names) or "vertex"].append(vertex)

    def after(vertices):
        return sorted(far.uid for vertex in vertices for _, far in arcs(graph, "out", vertex))

    def by_label(value):
        return [[key, value(own)] for key, own in groups.items() if value(own) is not None]

    top = "order(local).by(values, desc).by(keys).limit(local, 2)"
    return {
        "count()": [[len(paths)]],
        "path().by('uid')": [[own] for own in uids],
        "path().by('uid').by('x')": [
            [[e.x if place % 2 else e.uid for place, e in enumerate(path)]]
            for path in paths
            if all(element.x is not None for element in path[1::2])
        ],
        "path().unfold().values('uid')": [[uid] for own in uids for uid in own],
        "path().by('uid').range(local, 1, 3)": [[own[1:3]] for own in uids],
        "path().by('uid').dedup(local).sum(local)": [[sum(set(own))] for own in uids],
        "map(path().by('uid').unfold().fold().order(local).by(desc))": [
            [sorted(own, reverse=True)] for own in uids
        ],
        "path().groupCount().by(count(local))": list(map(list, Counter(map(len, uids)).items())),
        f" groupCount().by('uid').{top}": list(map(list, ranked[:2])),
        f"groupCount().by('uid').{top}.select(keys)": [[[uid for uid, _ in ranked[:2]]]],
        " groupCount().by('uid').unfold().order().by(values, desc).by(keys)": list(
            map(list, ranked)
        ),
        "groupCount().as('m').select('m').select(values).order(local)": [[sorted(counts.values())]],
        "order().by('uid').group().by(label).by('x')": by_label(
            lambda own: [v.x for v in sorted(own, key=lambda v: v.uid) if v.x is not None]
        ),
        "group().by(label).by(out().count())": by_label(lambda own: len(after(own))),
        "group().by(label).by(out().id().sum())": by_label(
            lambda own: sum(after(own)) if after(own) else None
        ),
        "group().by(label).by(out().dedup().id().order().limit(2).fold())": by_label(
            lambda own: sorted(set(after(own)))[:2]
        ),
        "group().by(label).by(out().groupCount().by(id))": by_label(
            lambda own: Counter(after(own))
        ),
        "local(out().groupCount().by(id))": [[Counter(after([vertex]))] for vertex in ends],
        "valueMap('x').unfold().select(values)": [[[v.x]] for v in ends if v.x is not None],
    }


def canonical(value):
    if isinstance(value, dict):
        return frozenset(value.items())
    return tuple(map(canonical, value)) if isinstance(value, list) else value


@settings(max_examples=14)
@given(st.integers(0, 10**6))
def test_traversals_agree_with_brute_force(seed):
    random = Random(seed)
    plain = random_graph(random)
    graph = read_property_graph(plain.networkx())
    start, paths = "g.V()", [(vertex,) for vertex in plain.vertices]
    for _ in range(random.randint(1, 2)):
        text, step = random_step(random, plain)
        start, paths = f"{start}.{text}", [new for path in paths for new in step(path)]
    for ending, expected in random.sample(list(endings(plain, paths).items()), 3):
        options = {"backend": random.choice(["native", "duckdb"]), "jobs": 1}
        options["disable"] = [name for name in OPTIMIZATIONS if random.random() < 0.15]
        found = gremlin(f"{start}.{ending}", graph, **options).astype(object).to_numpy().tolist()
        gather = list if ending.startswith(" ") else Counter
        assert gather(canonical(found)) == gather(canonical(expected)), f"{start}.{ending}"
