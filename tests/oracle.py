"""Right answers by brute force, straight from the definitions. Nothing here comes from patsat."""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations, permutations

import networkx as nx


@dataclass(frozen=True)
class Host:
    """A graph on the vertices 0, 1, ... An undirected edge is both of its arcs."""

    size: int
    arcs: frozenset
    directed: bool = False
    labels: tuple | None = None

    @classmethod
    def random(cls, chance, size=7, density=None, directed=False, labels=""):
        density = chance.choice([0.3, 0.5, 0.8]) if density is None else density
        pairs = (permutations if directed else combinations)(range(size), 2)
        arcs = {pair for pair in pairs if chance.random() < density * (0.6 if directed else 1)}
        arcs |= set() if directed else {(b, a) for a, b in arcs}
        drawn = tuple(chance.choice(labels) for _ in range(size)) if labels else None
        return cls(size, frozenset(arcs), directed, drawn)

    @property
    def options(self):
        """How to hand it to patsat, together with `graph`."""
        labels = {"labels": dict(enumerate(self.labels))} if self.labels else {}
        return {"directed": self.directed, **labels}

    @property
    def graph(self):
        graph = nx.empty_graph(self.size, nx.DiGraph if self.directed else nx.Graph)
        graph.add_edges_from(sorted(self.arcs))
        return graph

    def joined(self, a, b):
        return (a, b) in self.arcs or (b, a) in self.arcs

    def holds(self, a, sign, b):
        present = (a, b) in self.arcs if ">" in sign else self.joined(a, b)
        return present != ("!" in sign)

    def connected(self, vertices):
        reached = set(list(vertices)[:1])
        for _ in vertices:
            reached |= {b for b in vertices if any(self.joined(a, b) for a in reached)}
        return len(reached) == len(vertices)


@dataclass(frozen=True)
class Shape:
    """A pattern. A link is (a, sign, b). The anti-vertices, or `ghosts`, are numbered last."""

    size: int
    links: tuple
    labels: dict = field(default_factory=dict, hash=False)
    ghosts: int = 0

    @classmethod
    def random(cls, chance, size, directed=False, labels="", connected=True, anti=0.25):
        order = chance.sample(range(size), size)
        tree = {frozenset((v, chance.choice(order[:n]))) for n, v in enumerate(order) if n}
        links = []
        for a, b in combinations(range(size), 2):
            a, b = chance.sample((a, b), 2)
            uses_arcs = directed and chance.random() < 0.8
            if (connected and {a, b} in tree) or chance.random() < 0.3:
                links.append((a, "->" if uses_arcs else "-", b))
                if uses_arcs and chance.random() < 0.4:
                    links.append((b, chance.choice(["->", "!>"]), a))
            elif chance.random() < anti:
                links.append((a, "!>" if uses_arcs else "!", b))
        drawn = {v: chance.choice(labels) for v in range(size) if labels and chance.random() < 0.6}
        return cls(size, tuple(links), drawn)

    @classmethod
    def of(cls, edges):
        return cls(1 + max(map(max, edges)), tuple((a, "-", b) for a, b in edges))

    def with_ghost(self, chance):
        ends = chance.sample(range(self.size), chance.randint(1, min(2, self.size)))
        links = tuple((end, "-", self.size + self.ghosts) for end in ends)
        return replace(self, links=self.links + links, ghosts=self.ghosts + 1)

    def __str__(self):
        def name(vertex):
            return "~" * (vertex >= self.size) + f"v{vertex}"

        vertices = [
            name(v) + (f":{self.labels[v]}" if v in self.labels else "") for v in range(self.size)
        ]
        return f"[{', '.join(vertices + [name(a) + sign + name(b) for a, sign, b in self.links])}]"

    @property
    def edges(self):
        return [
            (a, sign, b) for a, sign, b in self.links if "!" not in sign and max(a, b) < self.size
        ]

    def fits(self, host, images, vertex, image):
        """Whether the vertex can go on the image, given the images of the vertices before it."""
        at = dict(enumerate(images)) | {vertex: image}
        return (
            image not in images
            and (
                vertex not in self.labels
                or (host.labels and host.labels[image] == self.labels[vertex])
            )
            and all(host.holds(at[a], s, at[b]) for a, s, b in self.links if max(a, b) == vertex)
        )

    def mappings(self, host):
        found = [()]
        for vertex in range(self.size):
            found = [
                (*m, x) for m in found for x in range(host.size) if self.fits(host, m, vertex, x)
            ]
        for ghost in range(self.size, self.size + self.ghosts):
            found = [
                m for m in found if not any(self.fits(host, m, ghost, x) for x in range(host.size))
            ]
        return found

    def symmetries(self):
        """The permutations of the real vertices that keep every demand."""

        def demands(order):
            arcs = set()
            for a, sign, b in self.links:
                if max(a, b) < self.size:
                    arcs.add((order[a], sign.replace("!>", "!"), order[b]))
                    arcs |= set() if ">" in sign else {(order[b], sign, order[a])}
            ghosts = range(self.size, self.size + self.ghosts)
            hung = Counter(frozenset(order[a] for a, _, b in self.links if b == g) for g in ghosts)
            return arcs, hung, {order[v]: label for v, label in self.labels.items()}

        own = demands(range(self.size))
        return [order for order in permutations(range(self.size)) if demands(order) == own]

    def subgraphs(self, host, keep=lambda mapping: True):
        """The least mapping onto each subgraph."""
        return self.representatives(filter(keep, self.mappings(host)), distinct=True)

    def representatives(self, mappings, distinct=False):
        orders = self.symmetries()
        least = [min(tuple(m[v] for v in order) for order in orders) for m in mappings]
        return sorted(set(least) if distinct else least)

    def count(self, host):
        return Fraction(len(self.mappings(host)), len(self.symmetries()))

    def needs(self, mapping):
        """The vertices of a match, the pairs that it joins, and the arcs that it asks for."""
        pairs = {frozenset((mapping[a], mapping[b])) for a, _, b in self.edges}
        arcs = {(mapping[a], mapping[b]) for a, sign, b in self.edges if sign == "->"}
        return frozenset(mapping) | pairs | arcs

    def picture(self, host, mapping):
        """All that a match holds. An edge holds whichever arcs lie along it."""
        ends = [(mapping[a], mapping[b]) for a, sign, b in self.edges if sign == "-"]
        return self.needs(mapping) | host.arcs & {*ends, *(pair[::-1] for pair in ends)}


def outside(host, shape, larger):
    """The subgraphs that are a subgraph of no match of the larger shapes."""
    pictures = {other.picture(host, m) for other in larger for m in other.mappings(host)}
    return shape.subgraphs(host, lambda m: not any(shape.needs(m) <= p for p in pictures))


def free_of(host, shape, smaller):
    """The subgraphs of which no match of the smaller shapes is a subgraph."""
    pictures = {other.needs(m) for other in smaller for m in other.mappings(host)}
    return shape.subgraphs(host, lambda m: not any(p <= shape.picture(host, m) for p in pictures))


def connected_sets(host, sizes):
    sets = (s for size in sizes for s in combinations(range(host.size), size))
    return [frozenset(s) for s in sets if host.connected(s)]


def maximal_quasicliques(host, gamma, least, most):
    def is_dense(vertices):
        degrees = [sum(host.joined(a, b) for b in vertices) for a in vertices]
        return min(degrees) >= Fraction(gamma) * (len(vertices) - 1)

    dense = list(filter(is_dense, connected_sets(host, range(least, most + 1))))
    return sorted(sorted(s) for s in dense if not any(s < other for other in dense))


def minimal_covers(host, keywords, most):
    sets = connected_sets(host, range(1, most + 1))
    covers = [s for s in sets if set(keywords) <= {host.labels[v] for v in s}]
    return sorted(sorted(s) for s in covers if not any(other < s for other in covers))


def frequent_supports(host, support, most_edges):
    """The number of edges and the MNI support of each frequent pattern."""
    links = sorted(host.arcs if host.directed else {(a, b) for a, b in host.arcs if a < b})
    shapes = {}
    for chosen in (c for size in range(1, most_edges + 1) for c in combinations(links, size)):
        if not nx.is_connected(nx.Graph(chosen)):
            continue
        forms = []
        for order in permutations({end for link in chosen for end in link}):
            arcs = [(order.index(a), order.index(b)) for a, b in chosen]
            labels = tuple(host.labels[v] for v in order) if host.labels else ()
            forms.append(
                (tuple(sorted(arcs if host.directed else map(tuple, map(sorted, arcs)))), labels)
            )
        arcs, labels = min(forms)
        own = tuple((a, "->" if host.directed else "-", b) for a, b in arcs)
        shapes[arcs, labels] = Shape(len(order), own, dict(enumerate(labels)))
    found = [
        (
            len(shape.links),
            min(len(set(images)) for images in zip(*shape.mappings(host), strict=True)),
        )
        for shape in shapes.values()
    ]
    return sorted(pair for pair in found if pair[1] >= support)
